"""The external checkers, run on emitted models as their headers say."""

import os
import re
import shutil
import subprocess

import pytest

from sabs.emitters.formats import ENDINGS, emit

FORMATS = {"spin": "promela", "berkeley-abc": "aiger", "NuSMV": "smv", "jkind": "lustre"}
CHECKERS = {"spin": "spin", "abc": "berkeley-abc", "nusmv": "NuSMV"}


def need(command):
    if shutil.which(command) is None:
        assert not (os.environ.get("CI") and command in ("spin", "berkeley-abc", "dot")), (
            f"CI needs {command}"
        )
        pytest.skip(f"{command} is not on the PATH")


def run(command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=300, check=False)
    return (done.stdout + done.stderr).decode(errors="replace")


def write_model(machine, tool, folder):
    need(tool)
    path = folder / f"model{ENDINGS[FORMATS[tool]][0]}"
    path.write_bytes(emit(machine, FORMATS[tool], "test.sabs"))
    return path.name


def spin_holds(folder, *options):
    output = run(["spin", "-run", "-m1000000", *options, "model.pml"], folder)
    if re.search(r"pan:1: (assertion violated|acceptance cycle)", output):
        return False
    assert "errors: 0" in output and "too small" not in output and "not completed" not in output, output
    return True


def spin_violations(folder, formulas):
    """The names of all violated properties, from one build of pan. They must be plain identifiers."""
    assert "rror" not in run(["spin", "-a", "model.pml"], folder)
    assert not run(["gcc", "-w", "-o", "pan", "pan.c"], folder)

    def search(*options):
        output = run(["./pan", "-n", "-w18", *options], folder)
        assert re.search(r"errors: \d", output) and "too small" not in output, output
        return output

    violated = set(re.findall(r"assertion violated sb_(\w+)", search("-c0")))
    return violated | {name for name in formulas if "acceptance cycle (" in search("-a", "-A", "-N", name)}


def abc_violations(folder, names):
    """`names` are those of the outputs, in order."""
    output = run(["berkeley-abc", "-c", "read model.aig; pdr -a"], folder)
    violated = {
        names[int(index)] for index in re.findall(r"Output +(\d+) was (?:trivially )?asserted", output)
    }
    assert f"Proved = {len(names) - len(violated)}. Disproved = {len(violated)}. Undecided = 0" in output, (
        output
    )
    return violated


def abc_holds(folder):
    output = run(["berkeley-abc", "-c", "read model.aig; pdr"], folder)
    assert ("Property proved" in output) != ("was asserted" in output), output
    return "Property proved" in output


def nusmv_verdicts(folder):
    """Pairs of `invariant` or `specification` and whether it holds. NuSMV leaves out the names."""
    output = run(["NuSMV", "model.smv"], folder)
    assert "terminated" not in output and "rror" not in output, output
    found = re.findall(r"^-- (specification|invariant) .* is (true|false)$", output, re.MULTILINE)
    return sorted((kind, verdict == "true") for kind, verdict in found)


def jkind_verdicts(folder):
    """By name: True, or the length of the counterexample."""
    output = run(["jkind", "-solver", "z3", "-timeout", "120", "model.lus"], folder)
    assert "SUMMARY" in output and "UNKNOWN" not in output, output
    valid = re.findall(r"^VALID PROPERTIES: \[(.*?)\]", output, re.MULTILINE)
    invalid = re.findall(r"^INVALID PROPERTY: (\w+) .*K = (\d+)", output, re.MULTILINE)
    return {name: True for names in valid for name in names.split(", ")} | {n: int(k) for n, k in invalid}


def all_hold(machine, tool, folder):
    """What the one plain command says of all the properties that the format keeps."""
    write_model(machine, tool, folder)
    if tool == "spin":
        # Less effort in the compiler and a smaller table change no verdict.
        return spin_holds(folder, "-O0", "-w18")
    if tool == "berkeley-abc":
        return abc_holds(folder)
    if tool == "NuSMV":
        return all(holds for _, holds in nusmv_verdicts(folder))
    return all(verdict is True for verdict in jkind_verdicts(folder).values())
