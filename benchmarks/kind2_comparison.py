"""Pairing the properties of sabs with those of Kind 2, which names them otherwise.

A claim is what one line of the source states, in one analysed node. It has an answer for each call of the node that
states it. A type's claim goes by its variable instead, since Kind 2 gives it the line of the type or of `var`.
"""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from corpus import Row

DECIDED = ("holds", "violated")
IN_CONTRACT = " in the contract alone"


class Answer(NamedTuple):
    verdict: str
    # Of a shortest counterexample or witness.
    length: int | None

    def fits(self, other: Answer) -> bool:
        if self.verdict not in DECIDED or other.verdict not in DECIDED:
            return True
        return self.verdict == other.verdict and (
            None in (self.length, other.length) or self.length == other.length
        )


Claims = dict[str, set[Answer]]


def claims_of_kind2(properties: list[Row]) -> Claims:
    claims: Claims = defaultdict(set)
    # Kind 2 analyses a contract with modes first alone, and then with the body, if there is one.
    last = {(row["top"], row["name"]): row for row in properties}
    with_body = {row["top"] for row in properties if last[row["top"], row["name"]] is not row}
    alone = {row["top"] for row in properties if row["source"] == "OneModeActive"} - with_body
    for row in properties:
        # It makes a node of each `any`, and checks the types of the variables that it passes.
        if re.search(r"\bany_l\d+c\d+\[\w+\]\.\(", row["name"]):
            continue
        final = last[row["top"], row["name"]]
        # The guard of a `provided` goes by the line of its check.
        line = last.get((row["top"], row["name"].replace("Guard of ", "")), row)["line"]
        subject = f"{row['file']}:{line}"
        if row["source"] == "OneModeActive":
            subject = "one mode is active"
        elif row["source"] == "NonVacuityCheck":
            subject += " is reachable" + IN_CONTRACT * (final is not row or row["top"] in alone)
        elif typed := re.fullmatch(r"(?:.*?(\w+)\[l\d+c\d+\]\.)?\((.*)\)", row["name"], re.DOTALL):
            variable = re.search(r"\b(?!(?:and|or|not|forall|exists|int)\b)[A-Za-z]\w*", typed[2])
            subject = f"the type of {typed[1] or row['top']}.{variable and variable[0]}"
        claims[f"{row['top']}: {subject}"].add(Answer(row["verdict"], row["length"]))
    return claims


def claims_of_sabs(properties: list[Row]) -> Claims:
    claims: Claims = defaultdict(set)
    for row in properties:
        name = re.sub(r"~\d+$", "", row["name"])
        subject = Path(row["place"]).name.rpartition(":")[0]
        if name.endswith("one_mode_active"):
            subject = "one mode is active"
        elif name.endswith((".reachable", ".reachable_in_contract", ".provided")):
            subject += " is reachable" + IN_CONTRACT * name.endswith("_in_contract")
        elif typed := re.fullmatch(r"(?:.*\b(\w+)~\d+\.)?(?:.*\.)??(\w+)\.type", name):
            subject = f"the type of {typed[1] or row['node']}.{typed[2]}"
        length = row.get("length") if row.get("shortest") else None
        claims[f"{row['node']}: {subject}"].add(Answer(row["verdict"], length))
    return claims


def is_decided(answers: set[Answer]) -> bool:
    return all(answer.verdict in DECIDED for answer in answers)


@dataclass
class Comparison:
    # The claims that both decide alike.
    agreed: list[str] = field(default_factory=list)
    disagreements: list[str] = field(default_factory=list)
    only_kind2: list[str] = field(default_factory=list)
    # Of nodes that Kind 2 analyses too.
    only_sabs: list[str] = field(default_factory=list)


def compare(sabs: Claims, kind2: Claims) -> Comparison:
    def covered(some: set[Answer], others: set[Answer]) -> bool:
        return all(any(one.fits(other) for other in others) for one in some)

    def shown(answers: set[Answer]) -> str:
        return ", ".join(sorted(verdict + f" ({length})" * bool(length) for verdict, length in answers))

    result, analysed = Comparison(), {claim.partition(":")[0] for claim in kind2}
    for claim, theirs in kind2.items():
        if claim not in sabs:
            result.only_kind2.append(claim)
        elif not (covered(sabs[claim], theirs) and covered(theirs, sabs[claim])):
            result.disagreements.append(f"{claim}: sabs {shown(sabs[claim])}; Kind 2 {shown(theirs)}")
        elif is_decided(sabs[claim] | theirs):
            result.agreed.append(claim)
    result.only_sabs = [claim for claim in sabs if claim not in kind2 and claim.partition(":")[0] in analysed]
    return result
