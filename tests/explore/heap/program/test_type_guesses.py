"""Types without annotations: what is guessed, that it is said, and `--type`."""

import pytest

from sabs import InputError
from tests.helpers.heaps import confirmed, write_module

CLASS = """
class A:
    def __init__(self): self.p = {}
    def g(self, i: int, x: float, n: Node): {}
def f(a: A): a.p"""


@pytest.mark.parametrize(
    ("code", "guess"),
    [
        ("def f(p=3): pass", "int"),
        ("def f(p=False): pass", "bool"),
        ("def f(p='a'): pass", "str"),
        ("def f(p=(1, True)): pass", "tuple[int, bool]"),
        ("LIMIT = -2.5\ndef f(*, p=LIMIT): pass", "float"),
        ("def f(p=[]): p.append(Node(1))", "list[Node]"),
        ("def f(xs: list[int], p=None):\n    if p is None: p = len(xs)", "int | None"),
        ("def f(p=None): p = p or []", "list[int] | None"),
        ("def f(p): p = p - 1", "int"),
        ("def f(p): return p % 4 == 0", "int"),
        ("def f(p, n: int): return n < p", "int"),
        ("def f(p, xs: list[int]): return xs[p]", "int"),
        ("def f(p): return len(p)", "list[int]"),
        ("def f(p): p.append(Node(1))", "list[Node]"),
        (CLASS.format(0, "self.p += i"), "int"),
        (CLASS.format(0, "self.p = i / 2"), "float"),
        (CLASS.format(0, "total = x * 2; self.p = total"), "float"),
        (CLASS.format(0, "self.p = None if i else 'a'"), "int | str | None"),
        (CLASS.format(None, "self.p = n.next"), "Node | None"),
        (CLASS.format([], "self.p.append(n)"), "list[Node]"),
        (CLASS.format([0], "self.p[i] = None"), "list[int | None]"),
        (CLASS.format([], "heapq.heappush(self.p, (i, n))"), "list[tuple[int, Node]]"),
        (CLASS.format({}, "self.p[i] = 1"), "dict"),
        (CLASS.format(0, "pass") + "\ndef reset(a: A): a.p = None", "int | None"),
        (CLASS.format(0, "pass") + "\ndef reset(n: Node): n.p = None", "int"),
    ],
)
def test_a_guess_is_said_and_its_hint_confirms_it(code, guess, tmp_path):
    file = write_module(tmp_path, code)
    guessed = confirmed(file)
    [warning] = [each for each in guessed.warnings if "guessed" in each.message]
    assert warning.message.endswith(f"is guessed to be `{guess}`")
    name, _, text = warning.hint.split("'")[1].partition("=")
    given = confirmed(file, types=((name, text),))
    assert not [each for each in given.warnings if "guessed" in each.message]
    assert len(given.cases) == len(guessed.cases)


@pytest.mark.parametrize(
    "use", ["p.strip()[0]", "p + 'a'", "'%s' % p", "p['key']", "p * 0.5", "p == 'a'", "print(p)"]
)
def test_a_use_that_suits_neither_an_int_nor_a_list_is_no_guess(use, tmp_path):
    with pytest.raises(InputError, match="nothing tells its type"):
        confirmed(write_module(tmp_path, f"def f(p): {use}"))


def test_none_alone_is_no_guess(tmp_path):
    exploration = confirmed(write_module(tmp_path, "def f(x: int, key=None): return key(x) if key else x"))
    assert [gap.message for gap in exploration.gaps] == [
        "cannot follow this use of `key`, whose type is not known"
    ]


def test_a_field_that_copies_a_parameter_or_is_not_read_needs_no_guess(tmp_path):
    code = "class A:\n    def __init__(self, n: int, p): self.n, self.p, self.q = n, p, 0\ndef f(a: A): return a.n"
    exploration = confirmed(write_module(tmp_path, code))
    assert (len(exploration.cases), exploration.complete, exploration.warnings) == (1, True, ())


UNTYPED = """
class Stack:
    def __init__(self, items): self.__items = items
    def peek(self, depth): return self.__items[-int(depth)].value
"""


@pytest.mark.parametrize("field", ["Stack.__items", "self.__items", "__items", "Stack._Stack__items"])
def test_types_can_be_given(sabs, field, tmp_path):
    target = f"{write_module(tmp_path, UNTYPED)}::Stack.peek"
    assert "`--type depth=int`" in sabs("explore", target).err
    assert "`--type Stack.__items=int`" in sabs("explore", target, "--type", "depth=int").err
    done = sabs(
        "explore", target, "--type=depth=Literal[1]", "--type", f"{field} = list[Node]", "-k1", "--json"
    )
    assert (done.code, done.json["paths"], done.json["failures"], done.err) == (1, 2, 1, "")
    assert done.json["types"] == {"depth": "Literal[1]", field: "list[Node]"}


def test_a_given_type_overrides_the_annotation(tmp_path):
    file = write_module(tmp_path, "def f(x: int, n: Node): return -x + n.value")
    assert confirmed(file).failures == 0
    assert confirmed(file, types=(("x", "int | None"),)).failures == 1
    assert confirmed(file, types=(("Node.value", "Optional[int]"),)).failures == 1


def test_a_guess_qualifies_the_verdict(sabs, tmp_path):
    code = "class A:\n    def __init__(self): self.n = 0\ndef f(a: A): return a.n"
    target = f"{write_module(tmp_path, code)}::f"
    assert "complete, no bound was reached, under 1 assumption" in sabs("explore", target).out
    [warning] = sabs("explore", target, "--json").json["warnings"]
    assert (warning["line"], "guessed to be `int`" in warning["message"]) == (11, True)


@pytest.mark.parametrize(
    ("options", "verdict", "exit_code"),
    [
        ([], "violated", 1),
        (["--requires", "step"], "assumed", 0),
        (["--requires", "step == 1", "--type", "step=int"], "proved", 0),
        (["--requires", "step == 1", "--type", "step=int | list[int]"], "checked", 0),
        (["--requires", "step == 1", "--type", "step=float"], "unknown", 3),
    ],
)
def test_a_script_can_tell_a_guess_from_a_proof(sabs, options, verdict, exit_code, tmp_path):
    file = write_module(tmp_path, "def f(x, step=1): return x // step")
    done = sabs("explore", f"{file}::f", "--type", "x=int", "--json", *options)
    assert (done.json["verdict"], done.code) == (verdict, exit_code)
