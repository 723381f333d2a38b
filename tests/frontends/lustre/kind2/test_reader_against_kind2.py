"""Random files get the verdicts that Kind 2 2.3.0 gave them, and the corpora get those of their tables.

After a change to the generator, delete `kind2_answers.jsonl` and record it again:

    python benchmarks/kind2_random.py --answers THAT_FILE --files 30 --kind2 COMMAND
"""

import os
from pathlib import Path

import pytest
from corpus import expected_rows, sampled
from kind2 import outcome
from kind2_random import answered_files, judged, verify_arguments

from sabs.frontends.loading import load
from sabs.support.file_reading import read_source

SECONDS = 60
ANSWERED = list(answered_files(Path(__file__).with_name("kind2_answers.jsonl"), None, SECONDS))
needs_corpus = pytest.mark.skipif("SABS_CORPUS" not in os.environ, reason="needs SABS_CORPUS")


def test_the_answers_are_for_the_files_that_the_generator_makes():
    assert len(ANSWERED) == 30


@pytest.mark.parametrize(("file", "row"), ANSWERED, ids=[str(row["seed"]) for _, row in ANSWERED])
def test_a_random_file(sabs, tmp_path, file, row):
    result = sabs(*verify_arguments(file, row, tmp_path, SECONDS)).json
    agreed, amiss = judged(row, result)
    assert amiss == []
    assert agreed
    assert all(each["verdict"] != "unknown" for each in result["properties"])


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("scripted => o = ", "scripted => o + 1 = ", "sabs violated (1); Kind 2 holds"),
        ('check "probe_o"', '-- "probe_o"', "sabs does not check it"),
    ],
)
def test_a_changed_file_is_noticed(sabs, tmp_path, old, new, complaint):
    file, row = next(
        (file, row)
        for file, row in ANSWERED
        if any((each["name"], each["verdict"]) == ("probe_o", "holds") for each in row["properties"])
    )
    arguments = verify_arguments(file, row, tmp_path, SECONDS)
    model = Path(arguments[1])
    model.write_text(model.read_text("utf-8").replace(old, new), "utf-8")
    [line] = judged(row, sabs(*arguments).json)[1]
    assert line.endswith(complaint)


@needs_corpus
def test_a_sample_of_the_regression_suite(sabs):
    folder = Path(os.environ["SABS_CORPUS"], "kind2")
    rows = expected_rows(folder)
    outcomes = {
        file: outcome(sabs("verify", folder / file, "--from", "kind2", "--json").json, rows[file]["verdict"])
        for file in sampled(rows, 40)
    }
    assert {file: found for file, found in outcomes.items() if found in ("contradicted", "other error")} == {}
    in_scope = [found for file, found in outcomes.items() if rows[file]["in_scope"] == "yes"]
    assert sum(found in ("as expected", "no property") for found in in_scope) >= 0.85 * len(in_scope)


@needs_corpus
def test_the_projects_load():
    folder = Path(os.environ["SABS_CORPUS"], "lustre-projects")
    for file, row in expected_rows(folder).items():
        if row["verdict"] != "refused":
            assert load(read_source(folder / file), "kind2").dialect == "kind2"
