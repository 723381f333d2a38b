import pickle
import shutil

import pytest

import sabs as api
from sabs.cli.commands.verify_files import read_model
from sabs.verification.suite.file_jobs import verify_one
from sabs.verification.verify_request import VerifyRequest

TOP = 'include "lib/a.lus" include "lib/b.lus" node top() returns (); let check "p" A < B; tel'


@pytest.fixture
def top(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lib").mkdir()
    files = {
        "top.lus": TOP,
        "lib/a.lus": "const A = 1;",
        "lib/b.lus": 'include "../lib/a.lus"\nconst B = A + 1;',
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    return tmp_path / "top.lus"


def test_includes_travel_with_a_job_and_with_a_program(top):
    job, program = pickle.dumps(read_model(str(top), None)), pickle.dumps(api.load(top))
    shutil.rmtree(top.parent / "lib")
    assert verify_one(pickle.loads(job), VerifyRequest()).verdict == "holds"
    assert api.verify(pickle.loads(program)).verdict == "holds"


@pytest.mark.parametrize(
    ("text", "error"),
    [
        (
            'include "c.lus"',
            "lib/a.lus:1:9: error: there is no file to include: top.lus -> lib/a.lus -> lib/c.lus",
        ),
        ('include "../top.lus"', "this include is circular: top.lus -> lib/a.lus -> top.lus"),
        ("\nconst A = Z;", "lib/a.lus:2:11: error: unknown name `Z`"),
        ("const A = ;", "lib/a.lus:1:11: error: expected a value"),
    ],
)
def test_an_error_in_an_included_file_has_its_place(sabs, top, text, error):
    (top.parent / "lib/a.lus").write_text(text)
    done = sabs("run", "top.lus")
    assert done.code == 2 and error in done.err


@pytest.mark.parametrize("command", [("transform", "-o"), ("run", "--csv"), ("verify", "--report")])
def test_an_included_file_is_never_overwritten(sabs, top, command):
    assert sabs(*command, "lib/a.lus", "top.lus").code == 2
    assert (top.parent / "lib/a.lus").read_text() == "const A = 1;"
