"""Each operation ends on symbolic values as it does in CPython, or its line is reported as not followed."""

import itertools

import pytest

from tests.helpers.heaps import confirmed, run_plainly, write_module

CLASSES = """
import collections.abc, numbers, warnings
class Level(enum.IntEnum):
    LOW = 1
@dataclass
class Box:
    item: int
@dataclass(frozen=True)
class Frozen:
    items: list[int]
class Odd:
    n: int
    def __repr__(self): return str(1 // self.n)
    def __bool__(self): return 2 if self.n > 1 else True
class Money:
    n: int
    def __format__(self, spec): return spec if self.n else 0
@dataclass
class Wrapper:
    odd: Odd
def made(cls, **fields):
    thing = object.__new__(cls)
    vars(thing).update(fields)
    return thing
def shape(value):
    match value:
        case bool(): return "bool"
        case int(0): return "zero"
        case [_, *_]: return "sequence"
        case {"a": _}: return "mapping"
        case Box(item=True | 2): return "box"
def grown(items):
    for item in items: items.add(len(items) + 9)
def merged(items):
    for item in items: items |= {len(items) + 9}
"""
# Concrete inputs of each annotation, as code.
VALUES = {
    "int": "-1, 0, 1, 2, 65, 2**21, False, True",
    "int | None": "None, 0, 1, True",
    "bool": "False, True",
    "float": "0, 1, True, 0.5, math.nan",
    "str": "'', 'a', 'ab', 'item'",
    "Box": "Box(0), Box(1), Box(True)",
    "Odd": "[made(Odd, n=n) for n in range(3)]",
    "Money": "[made(Money, n=n) for n in range(2)]",
    "Wrapper": "[Wrapper(made(Odd, n=n)) for n in range(2)]",
    "Frozen": "Frozen([]), Frozen([1])",
    "dict[str, int]": "{}, {'a': 1}",
    "tuple[int, ...]": "(), (1,), (1, 2)",
}
FORMATS = [
    *(f"{template!r} % {values}"
      for template in ("", "%s", "%s %s", "%d", "%r%%", "%5.2f", "%x", "%c", "%y", "%", "%(a)s", "%(b)d")
      for values in ("v", "(v,)", "{'a': v}")),
    "'%s %d' % (v, 'a')", "'%*d' % (2, v)", "'%*d' % (v, 2)", "'' % [v]", "'%s' % (v, v)", "'%(a)s %s' % {'a': v}",
    *(f"{template!r}.format(v)"
      for template in ("{}", "{} {}", "{1}", "{a}", "{", "{0}{}", "{!x}", "{!r:>4}", "{!r:d}", "{:d}", "{:s}",
                       "{0.item}", "{0[0]}")),
    "'{a:>3}'.format(a=v)", "'{:{}}'.format(1, v)", "'{a}'.format_map({'b': v})",
    *(f"f'{{v{tail}}}'" for tail in ("", ":s", ":d", ":>4", ":.2f", ":c", ":,x", "!r:d", "!s:4", "=", "=:s")),
    "f'{1:{v}}'", "format(v, 'd')", "format(v, 1)", "format(1, v)", "repr([v])", "str({1: v})", "str(ValueError(v))",
    "repr(Box(v))", "', '.join([v])", "print(v)", "print(v, sep=1)", "print(1, end=v)", "print(v, colour=1)",
    "[sys.stdout.write(v)]", "logging.debug()", "logging.log(v, 'a')",
]  # fmt: skip
OTHERS = [
    "isinstance(v, bool)", "isinstance(v, (int, str))", "isinstance(v, float)", "isinstance(v, numbers.Integral)",
    "type(v) is int", "type(v) == bool", "v.__class__ is bool", "getattr(v, '__class__') is int", "v is True",
    "v is False", "shape(v)", "shape(Box(v))", "shape((v,))", "type(+v)", "type(abs(v))", "type(int(v))",
    "type(round(v))", "type(v & True)", "type(v | 0)", "type(max(v, -5))", "type(next(iter(range(v, 3)), 0))",
    "v >> 1", "1 & v", "round(v, 0.5)", "bool(v)", "len({v})", "len({(v, 1): 1})", "getattr(Box(1), v)",
    "hasattr(v, 'term')", "[1].index(1, v)", "{1: 2}.get(v, default=1)", "{1: v} | 1", "grown({1, 2})",
    "merged({1, 2})", "len({Frozen(v)})", "id(v) == id(v)", "isinstance(id(Box(v)), int)", "len(v)", "v[0]",
]  # fmt: skip


@pytest.mark.parametrize("annotation", VALUES)
@pytest.mark.parametrize("expressions", [FORMATS, OTHERS], ids=["formats", "others"])
def test_operations_end_as_in_cpython(expressions, annotation, tmp_path):
    lines = [f"        if which == {index}: found = {each}" for index, each in enumerate(expressions)]
    code = "\n".join(
        [
            f"def f(which: Literal{list(range(len(expressions)))}, v: {annotation}):",
            "    try:",
            *lines,
            "    except Exception as error: return which, type(error).__name__",
            "    return which, found.__name__ if type(found) is type else found is True",
        ]
    )
    code = code.replace("found is True", "'returns'" if expressions is FORMATS else "outline(found)")
    outline = "def outline(v): return repr(v) if type(v) is bool else v if type(v) is str else 'returns'"
    file = write_module(tmp_path, f"{code}\n{outline}\n{CLASSES}")
    exploration = confirmed(file, depth=1)

    explored = {
        tuple(eval(item.code) for item in case.outcome.items)
        for case in exploration.cases
        if not case.failure
    }
    plain = run_plainly(file)
    values = eval(VALUES[annotation], plain)
    real = {plain["f"](which, v) for which, v in itertools.product(range(len(expressions)), values)}
    places = [gap.place.line for gap in exploration.gaps]
    not_followed = {line - 12 for line in places}
    if any("case " in file.read_text().splitlines()[line - 1] for line in places):
        not_followed |= {which for which, each in enumerate(expressions) if each.startswith("shape")}
    missed = [(expressions[which], end) for which, end in real - explored if which not in not_followed]
    assert missed == []
    assert len(not_followed) <= len(expressions) * (
        1 / 10 if annotation in ("int", "bool", "Box") else 9 / 10
    )
