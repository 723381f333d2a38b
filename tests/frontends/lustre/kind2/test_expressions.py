"""The values of Kind 2's expressions and blocks, on runs whose inputs are given."""

from fractions import Fraction

import pytest

import sabs

T, F = True, False
COUNT = "node count() returns (n: int); let n = 1 -> pre n + 1; tel "
C, R = [F, T, F, T, T, F], [F, F, T, F, T, F]


def stream(body, type_="int", before=COUNT):
    text = f"{before} node top(c, r: bool; x: int) returns (y: {type_}); let {body} --%MAIN; tel"
    inputs = [{"c": c, "r": r, "x": x} for x, (c, r) in enumerate(zip(C, R, strict=True))]
    run = sabs.run(sabs.parse(text, language="kind2"), inputs=inputs)
    return [instant["y"] for instant in run.trace]


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("-7 mod 4", -3),
        ("2 * -3 div 2", -2),
        ("(-7) / 2", -4),
        ("int (-1.5) + int 2.5 * 2", 2),
        ("1 + if false then 2 else 3 * 2", 7),
        ("0x1F", 31),
        ("(3^2^4)[3][1]", 3),
        ("[1, 2, 3][0 := 7; 2 := 9][2]", 9),
        ("[1, 2][x + 5 := 7][1]", 2),
        ("'(1, '(true, 4))[1][1]", 4),
        ("{1, 5}.%1", 5),
        ("(p { a = 1; b = [2, 3] } with .b[1] = 8).b[1]", 8),
        ("p { a = 1; b = [2, 3] }[a := 6].a", 6),
        ("if #(true, false, false) and not #(true, false, true) then 1 else 0", 1),
        ("if forall (i, j: int) 0 <= i and i < j and j < 3 => [1, 2, 4][i] < [1, 2, 4][j] then 1 else 0", 1),
        ("if exists (i: subrange [0, 2] of int; b: bool) b and [1, 2, 4][i] = 3 then 1 else 0", 0),
        ("if exists (i: int | 0 < i and i <= 2) i * i = 4 then 1 else 0", 1),
    ],
)
def test_the_value_of_an_expression(expression, value):
    assert stream(f"y = {expression};", before="type p = { a: int; b: int^2 };")[0] == value


@pytest.mark.parametrize(
    ("literal", "value"),
    [
        ("1.", "1"),
        (".5", "1/2"),
        ("2e-3", "1/500"),
        ("1.5E+2", "150"),
        ("0x1.8p1", "3"),
        ("real 1 / real 3", "1/3"),
    ],
)
def test_reals_are_exact(literal, value):
    assert stream(f"y = {literal};", "real")[0] == Fraction(value)


@pytest.mark.parametrize(
    ("body", "values"),
    [
        ("y = 9 fby x;", [9, 0, 1, 2, 3, 4]),
        ("y = fby(x; 2; 9);", [9, 9, 0, 1, 2, 3]),
        ("y = condact(c, count(), x + 7);", [7, 1, 1, 2, 3, 3]),
        ("y = (activate count every c initial default 7)();", [7, 1, 1, 2, 3, 3]),
        ("y = (restart count every r)();", [1, 2, 1, 2, 1, 2]),
        ("y = merge(c; (activate count every c)(); 0 when not c);", [0, 1, 0, 2, 3, 0]),
        ("y = merge(c; count(); 0 when not c);", [0, 1, 0, 2, 3, 0]),
        ("y = merge c (false -> 0 when false(c)) (true -> count() when c);", [0, 2, 0, 4, 5, 0]),
        # The restart at instant 2 falls between ticks.
        ("y = merge(c; (activate (restart count every r) every c)(); 0 when not c);", [0, 1, 0, 2, 1, 0]),
        ("y = when c then count() else -count();", [-1, 1, -2, 2, 3, -3]),
        ("y = when c then 9 -> pre x else 0;", [0, 9, 0, 1, 3, 0]),
        ("if r then y = 0; elsif c then y = count(); else y = -1; fi", [-1, 2, 0, 4, 0, -1]),
        ("cond | r: y = 0; | c: y = count(); otherwise: y = -1; end", [-1, 1, 0, 2, 0, -1]),
        ("frame (y) y = 7; let if c then y = x; fi tel", [7, 1, 1, 3, 4, 4]),
        ("frame (y) y = 7; let when not c then y = last y + 1; end tel", [8, 8, 9, 9, 9, 10]),
    ],
)
def test_clocks_and_blocks(body, values):
    assert stream(body) == values


def test_last_ignores_the_clock_of_its_branch():
    previous = """node previous(c: bool; x: int) returns (y: int); var z: int;
        let z = x; frame (y) y = 0; let when c then y = last z; end tel tel"""
    assert stream("y = previous(c, x);", before=previous) == [0, 0, 0, 2, 3, 3]


def test_a_restart_reaches_a_call_that_does_not_tick():
    slow = "node slow(c: bool) returns (n: int); let n = condact(c, count(), 0); tel"
    assert stream("y = (restart slow every r)(c);", before=COUNT + slow) == [0, 1, 0, 1, 1, 1]


def test_an_equation_over_an_index_may_read_earlier_elements():
    total = """node total(const n: int; a: int^n) returns (s: int); var b: int^n;
        let b[i] = if i = 0 then a[0] else b[i - 1] + a[i]; s = b[n - 1]; tel"""
    assert stream("y = total(3, [x, 10, 100]);", before=total)[:2] == [110, 111]


def test_a_word_of_a_later_release_is_a_name_where_it_is_declared():
    older = """node last(mode, from, any: int) returns (end: int); con mode m (require mode > 0;); noc
        let end = mode + from + any; tel"""
    assert stream("y = last(x, 1, 2);", before=older)[:2] == [3, 4]
