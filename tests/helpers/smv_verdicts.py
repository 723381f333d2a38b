"""The verdicts of sabs and of NuSMV on an SMV text, by the names of the properties."""

import re
import subprocess
from itertools import count

import sabs

_SECTION = r"MODULE|[IF]?VAR|FROZENVAR|DEFINE|ASSIGN|INIT|INVAR|TRANS|FAIRNESS|JUSTICE|COMPUTE|ISA|[A-Z]*SPEC"
_COMMANDS = "set on_failure_script_quits\ngo\ncheck_invar\ncheck_ltlspec\nshow_property\nquit\n"


def verdicts(program, **options):
    return {name: each.verdict for name, each in sabs.verify(program, **options).properties.items()}


def read_back(program, seconds=60):
    """The verdicts on the SMV that sabs writes for a finite program."""
    written = sabs.transform(program, to="smv", domains="none").content.decode()
    names = {re.sub(r"\W", "_", name): name for name in program.properties}
    return {
        names.get(name, name): each for name, each in verdicts(sabs.parse(written), timeout=seconds).items()
    }


def nusmv_verdicts(text, folder, seconds=60):
    """Of the named invariants and LTL formulas. None if NuSMV refuses the text."""
    (folder / "model.smv").write_text(text)
    (folder / "commands").write_text(_COMMANDS)
    command = ["NuSMV", "-dcx", "-dynamic", "-source", "commands", "model.smv"]
    done = subprocess.run(
        command,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=seconds,
        check=False,
    )
    rows = re.findall(r"\[(?:Invar|LTL) +(True|False) +\S+ +(\S+)\]", done.stdout)
    found = {name: "holds" if verdict == "True" else "violated" for verdict, name in rows}
    return None if done.returncode else found


def with_linear_properties(text):
    """Names each property. One of CTL loses its quantifiers if all are `A`, and is dropped otherwise."""
    numbers = count(1)

    def rewritten(found):
        keyword, formula = found[1], re.sub(r"^\s*NAME\s+\S+\s*:=", "", found[2])
        if keyword in ("PSLSPEC", "COMPUTE") or re.search(r"\b(E|EX|EF|EG|BU|[AE]B[FG])\b", formula):
            return ""
        formula = re.sub(r"\bA\s*\[([^][]*)\bU\b([^][]*)\]", r"((\1) U (\2))", formula)
        formula = re.sub(r"\bA([XFG])\b", r"\1", formula)
        return f"{'INVARSPEC' if keyword == 'INVARSPEC' else 'LTLSPEC'} NAME p{next(numbers)} := {formula}"

    pattern = rf"\b([A-Z]*SPEC|COMPUTE)\b(.*?)(?=\b(?:{_SECTION})\b|\Z)"
    return re.sub(pattern, rewritten, re.sub(r"--.*", "", text), flags=re.DOTALL)
