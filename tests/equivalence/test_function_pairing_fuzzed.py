"""Damaged input gets a verdict or a message. SABS_FUZZ_SECONDS gives each reader that much processor time."""

import os
import re
import time
from random import Random

from sabs.equivalence.function_pairing import Comparison, Different, Equivalent, EquivRequest
from sabs.equivalence.witness_text import as_json, divergence, rows
from sabs.support.diagnostics import SabsError
from sabs.support.file_reading import source_from_text
from tests.equivalence.c import test_reader_c
from tests.equivalence.python import test_reader_python
from tests.equivalence.ticks import test_reader_ticks
from tests.helpers.paths import ROOT

SAMPLES = ROOT / "samples" / "equiv"
TOKEN = re.compile(r"\w+|\s+|\"[^\"\n]*\"|[-+<>=!&|:#]{2}|.", re.DOTALL)
STRAYS = [
    *"(){}[];:,*&#\\\"'@.?=\n\té\x0c0",
    "/*",
    "##",
    "...",
    "0x",
    "1e999",
    "9" * 5000,
    "\n#if ",
    "\n#define ",
]
STRAYS += [
    "typedef",
    "struct",
    "enum",
    "sizeof",
    "_Generic",
    "_Atomic",
    "lambda",
    "async ",
    "await ",
    "f'{",
    "else",
]
TEXTS = {
    "gkat": [
        "(seq (while (and a (not b)) (if (or c 1) p (test 0))) q) ; c\n(equiv 1)",
        "(if a (seq p q) (while b r))",
    ],
    "c": [
        test_reader_c.function(text) for case in test_reader_c.SAME + test_reader_c.DIFFERENT for text in case
    ]
    + [test_reader_c.function(text) for text, _ in test_reader_c.REFUSED]
    + test_reader_c.WITHOUT_HEADERS * 5,
    "py": [
        test_reader_python.function(text)
        for case in test_reader_python.SAME + test_reader_python.DIFFERENT
        for text in case
    ]
    + [file.read_text() for file in sorted(SAMPLES.glob("*.py"))],
    "sabs": [
        test_reader_ticks.program(text)
        for case in test_reader_ticks.SAME + test_reader_ticks.DIFFERENT
        for text in case
    ],
}


def damaged(text, texts, random):
    tokens, others = TOKEN.findall(text), TOKEN.findall(random.choice(texts))
    for _ in range(random.choice([1, 1, 1, 2, 3, 6])):
        here, there = random.randrange(len(tokens) + 1), random.randrange(len(others))
        alike = [token for token in others if token.isalnum() == "".join(tokens[here : here + 1]).isalnum()]
        tokens[here : here + random.choice([0, 1, 1, 4])] = random.choice(
            [
                [],
                [random.choice(STRAYS)],
                others[there : there + random.randint(1, 12)],
                random.sample(alike, 1),
            ]
        )
    return "".join(tokens)


def compare(ending, texts):
    try:
        sources = [source_from_text(text, f"{side}.{ending}") for side, text in enumerate(texts)]
        verdicts = [verdict for _, verdict in Comparison(sources, EquivRequest()).verdicts()]
    except SabsError as error:
        verdicts = [error]
    for verdict in verdicts:
        if isinstance(verdict, SabsError):
            assert "error: " in str(verdict)
        elif isinstance(verdict, Different):
            assert texts[0] != texts[1], "a program differs from itself"
            assert as_json(verdict.witness) and [
                *rows(verdict.witness),
                *divergence(verdict.witness, ("a", "b")),
            ]
        elif isinstance(verdict, Equivalent):
            assert all(warning.render() for warning in verdict.warnings)


def attempt(ending, seed):
    random = Random(seed)
    original = random.choice(TEXTS[ending])
    text = damaged(original, TEXTS[ending], random)
    try:
        compare(ending, [text, random.choice([text, original])])
    except Exception as error:
        error.add_note(f"seed {seed}: {text!r}")
        raise


def test_damaged_input_never_crashes():
    seconds = float(os.environ.get("SABS_FUZZ_SECONDS", "0"))
    for ending in TEXTS:
        seed, end = 0, time.process_time() + seconds
        while seed < 100 or time.process_time() < end:
            attempt(ending, seed := seed + 1)
