"""A symbolic value goes only where it can be followed."""

import pytest

from tests.helpers.heaps import confirmed, write_module

# An expression over `x: int, y: int, n: Node, s: str, o: object`, and what the message must say.
NOT_FOLLOWED = {
    "x / 2 > 1": "`/`",
    "x * 0.5": "float",
    "float(x)": "`float`",
    "math.sqrt(x)": "math.sqrt",
    "x & y": "bitwise",
    "x.bit_length()": "bit_length",
    "len(str(x))": "text",
    "f'{x}' == '3'": "text",
    "'%d' % x == '3'": "text",
    "str(x) in '123'": "text",
    "'abc'.startswith(str(x))": "startswith",
    "list(map(chr, [x]))": "chr",
    "sorted([x], key=bin)": "bin",
    "s == 'a'": "`s`",
    "s.lower()": "`s`",
    "x is y": "`is`",
    "id(n) % 2": "`id`",
    "hash(n)": "hash",
    "vars(n)": "vars",
    "n.__dict__": "__dict__",
    "copy.deepcopy(n)": "deepcopy",
    "Counter([x, 1])": "Counter",
    "defaultdict(int)[x]": "key",
    "list({x, y})": "order of a set",
    "random.random() < 0.5": "world outside",
    "input()": "world outside",
    "eval('n is None')": "world outside",
    "isinstance(o, str)": "`o`",
    "type(o) is str": "`o`",
    "o == 'a'": "`o`",
    "o is True": "`o`",
    "1 << x": "loop bound",
    "sum(range(x))": "loop bound",
}


@pytest.mark.parametrize("expression", NOT_FOLLOWED)
def test_nothing_is_made_concrete_unnoticed(expression, tmp_path):
    code = f"""
    def f(x: int, y: int, n: Node, s: str, o: object):
        try:
            {expression}
        except BaseException:
            pass
    """
    exploration = confirmed(write_module(tmp_path, code))
    assert not exploration.complete
    assert [gap.place.line for gap in exploration.gaps] == [12]
    assert NOT_FOLLOWED[expression] in exploration.gaps[0].message
