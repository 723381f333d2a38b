"""Runs a translated program whose actions are `act(N)` and whose tests are `pbool(N)` and `ask(N)`.

The answers depend only on a seed and on how many actions were done, so the real program can be given the same.
"""

import re

from sabs.equivalence import cf_gkat as p
from sabs.equivalence.reader_interface import Reading, UserDeclarations
from sabs.equivalence.witness_check import GuardedRun
from sabs.support.file_reading import source_from_text


def answer(seed, time, number):
    return (seed * 7919 + time * 104729 + number * 1299709 + 12345) ** 2 % 1000003 // 7 % 2 == 1


def translated(reader, text):
    functions = reader.read_files([source_from_text(text, "blinded")], UserDeclarations()).functions[0]
    return {
        name: reader.translate(function, function, UserDeclarations(), Reading(shared_indicators=True)).left
        for name, function in functions.items()
    }


def trace(program, seed, longest, other_test=None, other_action=None):
    """The numbers of the actions, then what is returned. None for a run that is too long."""
    run, done, result = GuardedRun(program), [], "None"

    def holds(test):
        if call := re.fullmatch(r"(?:pbool|ask)\((\d+)\)(?: == (\d))?", test.text):
            return answer(seed, len(done), int(call[1])) == int(call[2] or 1)
        return other_test(test, done)

    for _ in range(20 * longest):
        outcome = run.step(holds)
        if isinstance(outcome, p.Return):
            return [*done, result]
        if not isinstance(outcome, p.Action) or len(done) > longest:
            break
        if call := re.fullmatch(r"(?:act|ask)\((\d+)\)", outcome.text):
            done.append(int(call[1]))
        elif outcome.text.startswith("return "):
            result = outcome.text.removeprefix("return ")
        elif other_action:
            result = other_action(outcome, done) or result
    return None
