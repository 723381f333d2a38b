import io
import json
import os
import sys
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from sabs.cli.main import run
from sabs.support.recursion_limit import allow_deep_recursion

allow_deep_recursion()
settings.register_profile(
    "seeded",
    max_examples=int(os.environ.get("SABS_EXAMPLES", "25")),
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@dataclass
class Finished:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def sabs(capsys, monkeypatch):
    """Runs the command line in this process."""
    monkeypatch.setenv("SABS_DEBUG", "1")

    def invoke(*arguments, stdin=""):
        data = stdin.encode() if isinstance(stdin, str) else stdin
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        code = run([str(argument) for argument in arguments])
        return Finished(code, *capsys.readouterr())

    return invoke


@pytest.fixture
def equiv(sabs, tmp_path, monkeypatch):
    """Compares two texts, saved as a.ENDING and b.ENDING."""
    monkeypatch.chdir(tmp_path)

    def invoke(ending, left, right, *options):
        for name, text in (("a", left), ("b", right)):
            (tmp_path / f"{name}.{ending}").write_text(text, encoding="utf-8")
        return sabs("equiv", f"a.{ending}", f"b.{ending}", *options)

    return invoke
