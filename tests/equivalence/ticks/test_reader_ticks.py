from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sabs.equivalence.function_pairing import Comparison, Equivalent, EquivRequest
from sabs.interpreter.store_selection import interpreter_for
from sabs.interpreter.tick_outcomes import Fault
from sabs.support.file_reading import source_from_text
from tests.equivalence.brute_force import Generator
from tests.helpers.oracle import checked

HEAD = "input a, b: bool\nvar x: int = 0\nvar y: 0..3 = 0\n"
SIGN = "domain S(v: int) { neg: v < 0, other }"


def program(text):
    return HEAD + (text if "main" in text else f"main {{ {text} }}")


SAME = [
    ("if a { tell x := 1 } else { tell x := 2 }", "if not a { tell x := 2 } else { tell x := 1 }"),
    ("if a and b { tell x := 1 }", "if b { if a { tell x := 1 } }"),
    ("tell x := 1, y := 2", "end; tell y := 2, x := 1"),
    ("while a { tell x := x + 1 }", "inline w() { if a { tell x := x + 1; w() } } main { w() }"),
    ("loop { tell x := 1 }", "loop { tell x := 1; tell x := 1 }"),
    ("ask a -> tell x := 1", "while not a { ask true -> end }; tell x := 1"),
    ("proc p() { tell x := 1; p() } main { p() }", "loop { ask true -> tell x := 1 }"),
    (
        "choice { ask x > 5 ->* tell y := 1 ask x < 3 -> end }",
        "choice { ask x < 3 -> end ask x > 5 ->* tell y := 1 }",
    ),
    ("if x <= 0 { tell y := 1 }", "const Z = 0 def up = x > Z main { if up { end } else { tell y := 1 } }"),
    ("local n: int = x { if n > 0 { tell x := n + 1 } }", "if x > 0 { tell x := x + 1 }"),
    ("inline p(var v: int) { tell v := 1 } main { p(x) } invariant i: x >= 0", "@here tell x := 1"),
    (
        "proc p(n: int) { tell x := n; p(n + 1) } main { p(0) }",
        "proc q(n: int) { tell x := n; r(n + 1) } proc r(n: int) { tell x := n; q(n + 1) } main { q(0) }",
    ),
    (
        "enum E { u, v } input e: E main { ask e == v -> end }",
        "enum E { u, v } input e: E main { ask e != u -> end }",
    ),
    ("fail; tell x := 1", "fail"),
    ("ask x in {1, 5} -> end", "ask x == 5 or x == 1 -> end"),
    (f"{SIGN} main {{ ask S(x) > neg -> end }}", f"{SIGN} main {{ ask x >= 0 -> end }}"),
    ("table f(p: bool): 0..3 { true -> 1 } main { ask y in f(a) -> end }", "ask a and y == 1 -> end"),
]
DIFFERENT = [
    ("loop { tell x := 1 }", "loop { tell x := 2 }"),
    ("ask a -> tell x := 1", "ask a ->* tell x := 1"),
    ("proc p() { tell x := 1 } main { p() }", "inline p() { tell x := 1 } main { p() }"),
    ("tell x := 1; tell y := 2", "tell x := 1, y := 2"),
    ("if false { tell x := 2 }; tell x := 1", "tell x := 1"),
    ("if a { ask b -> tell x := 1 }", "ask a and b -> tell x := 1"),
    ("const N = 1 main { tell x := N }", "const N = 2 main { tell x := N }"),
    ("def d = a main { ask d -> end }", "def d = b main { ask d -> end }"),
    ("var z: int = 0 main { tell x := z }", "var z: int = 1 main { tell x := z }"),
    ("assume a main { tell x := 1 }", "tell x := 1"),
    ("local n: int = x { tell x := 0; tell x := n }", "tell x := 0; tell x := x"),
    ("local x: int = 0 { tell x := 1 }", "tell x := 1"),
    ("local n: nat = x { tell x := 1 }", "tell x := 1"),
    ("if x != 0 and 4 div x > 1 { tell y := 1 }", "if 4 div x > 1 and x != 0 { tell y := 1 }"),
    (
        "enum E { u, v, w } input e: E main { ask e == w -> end }",
        "enum E { u, v, w } input e: E main { ask e != u -> end }",
    ),
    ("fail", "ask false -> end"),
    tuple(f"{domain} main {{ ask S(x) == neg -> end }}" for domain in (SIGN, SIGN.replace("0", "1"))),
    tuple(
        f"table f(p: bool): 0..3 {{ {row} }} main {{ ask y in f(a) -> end }}"
        for row in ("_ -> 1", "true -> 1")
    ),
    ("table f(p: 0..3): bool { _ -> true } main { ask true in f(x) -> end }", "ask true -> end"),
    tuple(f"var z: int = any in {values} main {{ end }}" for values in ("0..1", "0..2")),
]
REFUSED = [
    ("tell x := 1 || tell y := 1", "second thread"),
    ("choice { ask a -> end ask b -> tell x := 1 }", "two guards"),
    ("tell x := any", "several results"),
    ("local n: int { tell x := n }", "any value"),
    ("proc p() { if a { p(); tell x := 1 } } main { p() }", "no tail call"),
    ("tell y := any in 0..1", "several results"),
    ("var o: int = 0 next x main { end }", "`o` is an observer"),
    ("local o: int = 0 next x { end }", "`o` is an observer"),
    ("fair a main { end }", "`fair` items"),
]


@pytest.mark.parametrize(("left", "right"), SAME)
def test_equivalent(equiv, left, right):
    finished = equiv("sabs", program(left), program(right))
    assert finished.code == 0, finished.out + finished.err


@pytest.mark.parametrize(("left", "right"), DIFFERENT)
def test_different(equiv, left, right):
    finished = equiv("sabs", program(left), program(right))
    assert finished.code == 1, finished.err


@pytest.mark.parametrize(("text", "cause"), REFUSED)
def test_refused_with_its_line(equiv, text, cause):
    finished = equiv("sabs", program(text), program("end"))
    assert finished.code == 2
    assert "a.sabs:4:" in finished.err
    assert cause in finished.err


def test_a_constraint_store_is_refused(equiv):
    text = "store constraints var x: int main { tell x > 0 }"
    assert equiv("sabs", text, text).code == 2


class Programs(Generator):
    def text(self):
        word = self.pick(["proc", "inline"])
        procedure = f"{word} p(n: 0..2, var v: 0..2) {{ {self.action(1, 'nvx', 'vx', False)} }}"
        return f"input a: bool var x, y: 0..2 = 0 {procedure} main {{ {self.action(3, 'xy', 'xy', True)} }}"

    def action(self, depth, names, targets, calls):
        def part(more=""):
            return self.action(depth - 1, names + more, targets + more, calls)

        value = self.pick(
            [*names, "1", "2", f"{self.pick(names)} + 1", f"2 div {self.pick(names)}"][: 3 + 9 * (depth == 0)]
        )
        test = self.pick(["a", "not a", "true", f"{self.pick(names)} == 1", f"a or {self.pick(names)} < 2"])
        arrow = self.pick(["->", "->*"])
        match self.random.randrange(8) if depth else 8:
            case 0:
                return f"if {test} {{ {part()} }} else {{ {part()} }}"
            case 1:
                return f"while {test} {{ {part()}; ask true -> end }}"
            case 2:
                return f"ask {test} {arrow} {{ {part()} }}"
            case 3:
                return f"choice {{ ask {test} {arrow} {{ {part()} }} ask not ({test}) -> {{ {part()} }} }}"
            case 4:
                name = self.random.choice("mx")
                return f"local {name}: 0..2 = {value} {{ {part(name)} }}"
            case 5 | 6 | 7:
                return f"{part()}; {part()}"
        tell = f"tell {self.pick(targets)} := {value}"
        return self.pick([tell, tell, tell, "end", f"p({value}, {self.pick(targets)})" if calls else tell])


def run_alike(texts):
    """On every sequence of inputs."""
    interpreters = [interpreter_for(checked(text)) for text in texts]

    def by_values(side, outcomes):
        def seen(outcome):
            values = {} if isinstance(outcome, Fault) else interpreters[side].values(outcome)
            return tuple(values.get(name) for name in "axy")

        return {seen(outcome): outcome for outcome in outcomes}

    pending, visited = [[interpreter.initial() for interpreter in interpreters]], set()
    while pending:
        left, right = (by_values(side, outcomes) for side, outcomes in enumerate(pending.pop()))
        if left.keys() != right.keys():
            return False
        for pair in {(left[key], right[key]) for key in left if not isinstance(left[key], Fault)} - visited:
            visited.add(pair)
            pending.append(
                [each.successors(instant) for each, instant in zip(interpreters, pair, strict=True)]
            )
    return True


@given(st.integers(0, 2**32))
def test_equivalent_programs_run_alike_in_the_interpreter(seed):
    for offset in range(3):
        texts = [Programs(Random(seed + offset), slips).text() for slips in (None, Random(seed + 7))]
        [(_, verdict)] = Comparison(
            [source_from_text(text, "a.sabs") for text in texts], EquivRequest()
        ).verdicts()
        assert not isinstance(verdict, Exception), texts
        assert not isinstance(verdict, Equivalent) or run_alike(texts), texts
