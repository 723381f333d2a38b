"""Random Python with loops, exceptions and managers does the same when run and when translated."""

from random import Random

from hypothesis import given
from hypothesis import strategies as st

from sabs.equivalence.python import reader
from tests.equivalence import blinded

LONGEST = 40
NEXT, ENTER, LEAVE, FAILS, SUPPRESSES, MATCHES = 10, 11, 12, 13, 14, 15


class Generator:
    def __init__(self, seed):
        self.random = Random(seed)

    def function(self):
        return (
            "\n".join(
                ["def f():", " x = 0", " y = True", *self.block(3, ["return"]), " if y: act(0)", " return x"]
            )
            + "\n"
        )

    def block(self, depth, jumps):
        return [" " + line for _ in range(self.random.randint(1, 2)) for line in self.statement(depth, jumps)]

    def statement(self, depth, jumps):
        random = self.random

        def clause(head, allowed=jumps, chance=1.0):
            return [f"{head}:", *self.block(depth - 1, allowed)] if random.random() < chance else []

        match random.randrange(8) if depth else 8:
            case 0:
                first = clause(f"if {self.condition(2)}") + clause(f"elif {self.condition(1)}", chance=0.3)
                return first + clause("else", chance=0.5)
            case 1:
                head = random.choice([f"while {self.condition(1)}", "for _ in Items()"])
                head, *body = clause(head, [*jumps, "break", "continue"])
                return [head, " act(0)", *body, *clause("else", chance=0.4)]
            case 2 | 3:
                handlers = clause("except kind()", chance=0.6) + clause("except", chance=0.3)
                rest = handlers + (clause("else", chance=0.4) if handlers else [])
                return clause("try") + rest + clause("finally", [], chance=0.4 if handlers else 1)
            case 4:
                return clause(random.choice(["with Manager()", "with Manager(), Manager()"]))
        if random.random() < 0.3:
            jump = random.choice([*jumps, "raise Problem"])
            return [jump + random.choice(["", " x", " 5", " not y", " 1 if y else x"]) * (jump == "return")]
        assignments = [f"x = {random.choice([0, 1, -1, None, True])}", f"y = not {self.condition(0)}"]
        return [
            random.choice(
                [f"act({random.randrange(5)})"] * 4 + assignments + [f"{self.condition(0)} or act(6)"]
            )
        ]

    def condition(self, depth):
        random = self.random
        if depth and random.random() < 0.5:
            a, b, c = (self.condition(depth - 1) for _ in range(3))
            return f"({random.choice([f'{a} and {b}', f'{a} or {b}', f'not {a}', f'{a} if {b} else {c}'])})"
        flags = ["x", "y", "(x == 1)", "(x is True)", "(x is not None)", "(x not in (0, -1))", "(y >= 1)"]
        return random.choice(
            [f"pbool({random.randrange(3)})"] * 4 + [f"ask({random.randrange(3)})"] * 3 + flags
        )


class Problem(Exception):
    pass


def fails(seed, done):
    return blinded.answer(seed, len(done), FAILS) and blinded.answer(seed, len(done), FAILS + 10)


def really(text, seed):
    done = []

    def pbool(number):
        return blinded.answer(seed, len(done), number)

    def act(number):
        done.append(number)
        if len(done) > LONGEST or fails(seed, done):
            raise Problem

    def ask(number):
        act(number)
        return pbool(number)

    class Items:
        def __iter__(self):
            return self

        def __next__(self):
            if not ask(NEXT):
                raise StopIteration

    class Manager:
        def __enter__(self):
            act(ENTER)

        def __exit__(self, *exception):
            act(LEAVE)
            return pbool(SUPPRESSES)

    def kind():
        return Problem if pbool(MATCHES) else KeyError

    scope = {**locals(), "Problem": Problem}
    exec(text, scope)
    try:
        return done, str(scope["f"]())
    except Problem:
        return done, "raises"


def as_translated(program, seed):
    """Outside any handler the translation does not ask whether an action raises, and just goes on."""
    silent_at = set()  # Times at which the last action was one that never raises.
    numbers = {"next": NEXT, "with": ENTER, "leave": LEAVE}

    def action(outcome, done):
        if outcome.text.startswith(("except", "start")):
            silent_at.add(len(done))
        if number := numbers.get(outcome.text.split()[0]):
            done.append(number)
        if outcome.text == "(the exception is caught)":
            return "None"
        return "raises" if outcome.text in ("raise Problem", "(the exception goes on)") else None

    def test(asked, done):
        if asked.text == "(it raises)":
            return len(done) not in silent_at and fails(seed, done)
        return blinded.answer(
            seed, len(done), {"(there is one)": NEXT, "(it matches)": MATCHES}.get(asked.text, SUPPRESSES)
        )

    return blinded.trace(program, seed, LONGEST, test, action)


@given(st.integers(0, 2**32))
def test_translated_functions_run_like_real_ones(number):
    text = Generator(number).function()
    program = blinded.translated(reader, text)["f"]
    for seed in range(20):
        if found := as_translated(program, seed):
            done, result = really(text, seed)
            ends_by_an_action = result == "raises" and done and fails(seed, done)
            assert found[: len(done)] == done, text
            assert ends_by_an_action or found == [*done, result], text
