"""Ordinary Python. Every case found is run again without sabs, and must end the same way."""

import pytest

from sabs.explore.heap.search_request import Initialisation
from tests.helpers.heaps import confirmed, write_module

# The code, then how many cases and failures it has at -k 2.
FOLLOWED = {
    "truthiness": ("def f(n: Node | None, x: int): return 1 if n and x else 0", 3, 0),
    "none dereferenced": ("def f(n: Node | None): return n.value", 2, 1),
    "compared with none by ==": ("def f(n: Node | None): return n == None", 2, 0),
    "aliased arguments": (
        """
        def f(a: Node, b: Node):
            a.value = 1
            b.value = 2
            assert a.value == 1
        """, 2, 1),
    "aliased lists": (
        """
        def f(a: list[int], b: list[int]):
            size = len(b)
            a += [1]
            assert len(b) == size
        """, 12, 3),
    "unused bool": ("def f(a: bool, b: bool): return 1 if a else 2 if b else 3", 3, 0),
    "bools as numbers": ("def f(a: bool, b: bool): return a + b, a & b, a is True, [5, 6][b]", 4, 0),
    "optional int": ("def f(x: Optional[int]): return 1 + x if x != 3 else isinstance(x, int)", 3, 1),
    "implicit optional": ("def f(x: int = None): return -x", 2, 1),
    "keyword only": ("def f(a: int, /, *, result: int, list: int = 2): return a - result < list", 2, 0),
    "chained comparison": ("def f(a: int, b: int): return 0 <= a < b != 5", 4, 0),
    "chained identity stops early": ("def f(a: Node | None): return None is not a is not a.next", 4, 0),
    "min max abs": ("def f(a: int): assert max(0, min(abs(a), 10)) < 10", 7, 4),
    "infinity": ("def f(a: int): return -math.inf < a < float('inf') and a > 2.5 and a != 3.0", 3, 0),
    "division by zero": ("def f(a: int, b: int): return divmod(a, b)", 3, 1),
    "index": ("def f(xs: list[int], i: int): return xs[i]", 12, 6),
    "slices": ("def f(xs: list[int], i: int): return xs[:i] + xs[i:][::-1]", 12, 0),
    "list methods": (
        """
        def f(xs: List[int], x: int):
            xs.append(x)
            xs.sort(reverse=True)
            xs.remove(x)
            return xs.pop(), xs.count(x), x in xs
        """, 15, 1),
    "a missing value": ("def f(x: int): d = deque([1, 2, 3]); d.remove(x); return [2, 1, 2].index(x, 1)", 4, 2),
    "pop and insert at an index": ("def f(i: int): xs = [1, 2]; xs.insert(i, 3); return xs.pop(i)", 8, 2),
    "list of objects": (
        "def f(ns: list[Node]): return sum(n.value for n in ns), sorted(ns, key=lambda n: n.value)", 5, 0),
    "heapq and bisect": (
        """
        def f(a: int, b: int):
            heap = [a]
            heapq.heappush(heap, b)
            return heapq.heappop(heap), bisect.bisect([0], a), list(deque([a, b]))
        """, 4, 0),
    "range": (
        """
        def f(n: int):
            if n > 3:
                raise ValueError(f"{n} is too large")
            return [i for i in reversed(range(1, n))], len(range(n)), 2 in range(n), [0] * n
        """, 5, 0),
    "concrete loops are not bounded": (
        """
        def f(x: int):
            for i in range(50):
                assert x != i * i or i < 49
            while i < 5000:
                i += 1
        """, 51, 1),
    "sets and dicts": (
        """
        def f(a: int, b: int):
            counts = {0: 0}
            for x in (a, b):
                counts[x] = counts.get(x, 0) + 1
            assert len({a, b} | {0}) == len(counts)
            return counts, sorted({x for x in (a, b)} - set([0])), isinstance(counts, dict)
        """, 6, 0),
    "a table in a global": (
        """
        NAMES = {1: "one", 2: "two"}
        def f(x: int): return NAMES.get(x + 1, "") + NAMES[x] if x not in {5} else x in NAMES
        """, 5, 2),
    "seen by id": (
        """
        def f(n: Node | None):
            seen = set()
            while n is not None and id(n) not in seen:
                seen.add(id(n))
                n = n.next
            return len(seen)
        """, 10, 0),
    "prints and logs": (
        """
        def f(n: Node, x: int):
            print("at", n, x, f"{x:>4} {n.value!r} {x=}" "tail", "%d" % x, "{}".format(x), file=sys.stderr)
            logging.getLogger(__name__).info("%s", x)
            sys.stdout.write(str(x) + ", ".join(map(str, [x])))
            assert x != 7, "x is " + repr(x)
        """, 2, 1),
    "a failing __str__": (
        """
        class Box:
            node: Node | None
            def __str__(self): return f"{self.node.value}"
        def f(box: Box): print(box)
        """, 2, 1),
    "dataclass equality": (
        """
        @dataclass(frozen=True, order=True, slots=True)
        class Point:
            x: int
            y: int = 0
        def f(a: Point, b: Point):
            return a == b, a != Point(1), a in {b}, dataclasses.replace(a, y=1), copy.copy(b)
        """, 12, 0),
    "frozen": (
        """
        @dataclass(frozen=True)
        class Point:
            x: int
        def f(a: Point): a.x = 1
        """, 1, 1),
    "own operators": (
        """
        @functools.total_ordering
        class Money:
            __slots__ = ("cents",)
            def __init__(self, cents: int): self.cents = cents
            def __eq__(self, other): return isinstance(other, Money) and self.cents == other.cents
            def __lt__(self, other): return self.cents < other.cents
            def __add__(self, other): return Money(self.cents + other.cents)
            def __bool__(self): return self.cents != 0
        def f(a: Money, b: Money): return a >= b, bool(a + b)
        """, 6, 0),
    "slots refuse other names": (
        """
        class Slim:
            __slots__ = ("x",)
            x: int
        def f(s: Slim): s.y = s.x
        """, 1, 1),
    "a subclass compares first": (
        """
        class A:
            def __eq__(self, other): return True
        class B(A):
            def __eq__(self, other): return False
        def f(a: A, b: B): assert a == b
        """, 3, 3),
    "container protocol": (
        """
        class Bag:
            def __init__(self): self.__items: list[int] = []
            def __len__(self): return len(self.__items)
            def __getitem__(self, i): return self.__items[i]
        def f(bag: Bag): return (list(bag), 3 in bag, list(reversed(bag))) if bag else None
        """, 6, 0),
    "properties": (
        """
        class Dial:
            LIMIT: int = 9
            def __init__(self):
                self._level = 0
                self.level = 1
            @property
            def level(self): return self._level
            @level.setter
            def level(self, to):
                if to > self.LIMIT:
                    raise OverflowError
                self._level = to
            @functools.cached_property
            def double(self): return self.level * 2
        def f(dial: Dial):
            dial.level += 1
            return dial.double
        """, 2, 0),
    "inheritance": (
        """
        class Shape(abc.ABC):
            @abc.abstractmethod
            def area(self): ...
            def twice(self): return 2 * self.area()
        @dataclass
        class Square(Shape):
            side: int
            def area(self): return self.side ** 2
        class Hollow(Square):
            def area(self): return super().area() - 1
        class Named(Square):
            pass
        def f(shape: Shape): assert shape.twice() >= 0
        """, 3, 1),
    "an object may be anything": (
        """
        def f(x: object):
            if isinstance(x, Node):
                return x.value
            assert not isinstance(x, int) or x != 4
        """, 5, 1),
    "enums and literals": (
        """
        class Colour(enum.Enum):
            RED = 1
            BLACK = 2
        def f(c: Colour, side: Literal["l", "r"]): return c.value if c == Colour.RED else side.upper()
        """, 3, 0),
    "match": (
        """
        def f(n: Node | None):
            match n:
                case None: return 0
                case Node(value=0, next=None): return 1
                case Node(value=int(v)): return v
        """, 4, 0),
    "tuples": (
        """
        class Pair(NamedTuple):
            a: int
            b: int
        def f(p: Pair, q: tuple[int, bool] | None): return p._replace(a=1) if q is None else (p.a, q[0]) < (p.b, 0)
        """, 6, 0),
    "a sentinel": (
        """
        NIL = Node(0)
        def f(n: Node): assert n.next is not NIL
        """, 5, 1),
    "recursion with a cache": (
        """
        @functools.cache
        def fib(n): return n if n < 2 else fib(n - 1) + fib(n - 2)
        def f(n: int): return fib(n) if 0 <= n < 5 else None
        """, 6, 0),
    "a generator": (
        """
        def f(xs: list[int]):
            yield from (x for x, y in zip(xs, itertools.count()) if x > y)
        """, 7, 0),
    "passing on an accident": (
        """
        def f(x: int):
            try:
                return 1 // x
            except ZeroDivisionError as error:
                raise error
        """, 3, 1),
    "turning an accident into a refusal": (
        """
        class Empty(Exception):
            def __init__(self, size): super().__init__(f"{size} items")
        def f(xs: list[int]):
            try:
                return xs[0]
            except IndexError:
                raise Empty(len(xs)) from None
        """, 3, 0),
    "other types can be carried": (
        """
        @dataclass
        class User:
            name: str
            tags: dict[str, int]
            boss: User
        def f(user: User, name: str | None):
            if name is not None:
                user.name = name
            return user.name
        """, 2, 0),
    "generics": (
        """
        T = TypeVar("T")
        class Cell(Generic[T]):
            def __init__(self, item: T): self.item = item
        def f(a: Cell[T], x: T): return cast(int, Cell[int](x).item) < a.item
        """, 2, 0),
    "context managers": (
        """
        import contextlib
        @contextlib.contextmanager
        def raised(n):
            n.value += 1
            yield n.next
            n.value -= 1
        def f(n: Node):
            with raised(n) as following, contextlib.suppress(AttributeError):
                return functools.reduce(operator.add, map(operator.attrgetter("value"), [n, following]))
        """, 3, 0),
    "a sequence and constructors": (
        """
        from collections.abc import Sequence
        class Refusal(Exception):
            def __init__(self, x): Exception.__init__(self, x)
        class Last(Node):
            def __new__(cls, x): return super().__new__(cls)
            def __init__(self, x): super().__init__(x)
        def f(xs: Sequence[int], flag: bool):
            print(flag)
            if len(xs) > 1:
                raise Refusal(xs[0])
            return [Last(x) for x in xs]
        """, 3, 0),
    "layout": (
        """
        def f(a: Node | None, xs: list[int]):
            if(a)is None or(a  # why
                is not
                a.next)and not(1)in xs[:0]:return{1:2}
            for _ in 1, 2: raise(ValueError)
        """, 12, 0),
}  # fmt: skip


@pytest.mark.parametrize("name", FOLLOWED)
def test_python_is_followed(name, tmp_path):
    code, cases, failures = FOLLOWED[name]
    exploration = confirmed(write_module(tmp_path, code))
    assert exploration.gaps == ()
    assert (len(exploration.cases), exploration.failures) == (cases, failures)


@pytest.mark.parametrize("initialisation", [Initialisation.LAZY, Initialisation.LAZIER])
@pytest.mark.parametrize(
    "name", ["optional int", "inheritance", "an object may be anything", "match", "a sentinel"]
)
def test_the_eager_algorithms_find_the_same_failures(name, initialisation, tmp_path):
    code, cases, failures = FOLLOWED[name]
    exploration = confirmed(write_module(tmp_path, code), initialisation=initialisation)
    assert exploration.gaps == ()
    assert len(exploration.cases) >= cases
    assert bool(exploration.failures) == bool(failures)
