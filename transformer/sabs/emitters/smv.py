"""SMV for NuSMV and nuXmv."""

from __future__ import annotations

from dataclasses import dataclass, replace

from sabs.emitters.formats import Warn
from sabs.emitters.infix_text import Dialect, InfixPrinter, in_groups, worth_naming
from sabs.emitters.integer_encoding import finite_part, in_integers, require_32_bits
from sabs.emitters.target_names import TargetNames, comment
from sabs.language.types import BOOL, EnumType
from sabs.machine.cone_of_influence import safety_conditions
from sabs.machine.flat_machine import Machine
from sabs.machine.ltl_monitors import boolean_form, temporal_terms, with_weak_fairness
from sabs.machine.term_mapping import fairness_terms, roots_of, variables_of
from sabs.smt.terms import Substitution, Term, containing, eq, not_, operands_of, postorder, var
from sabs.support.templating import render

_DIALECT = Dialect(
    "TRUE",
    "FALSE",
    "({} ? {} : {})",
    {
        "not": "!", "and": "&", "or": "|", "iff": "<->", "xor": "xor", "eq": "=", "ne": "!=",
        "le": "<=", "lt": "<", "mul": "*", "div": "/", "mod": "mod",
        "next": "X ", "always": "G ", "eventually": "F ", "until": "U",
    },
)  # fmt: skip
_KEYWORDS = """
    A ABF ABG AF AG ASSIGN AX BU COMPASSION COMPUTE COMPWFF CONSTANTS CONSTARRAY CONSTRAINT CTLSPEC CTLWFF
    DEFINE E EBF EBG EF EG EX F FAIRNESS FALSE FROZENVAR FUN G H IN INIT INVAR INVARSPEC ISA ITYPE IVAR
    Integer JUSTICE LTLSPEC LTLWFF MAX MDEFINE MIN MIRROR MODULE NAME NEXTWFF O PRED PREDICATES PSLSPEC
    PSLWFF READ Real S SIMPWFF SPEC T TRANS TRUE U URGENT V VAR WRITE Word X Y Z abs acos array asin at atan
    bool boolean case clock continuous cos count esac exp extend floor in init integer last ln main max min
    mod next noncontinuous of pi pow process real resize running self signed sin sizeof sqrt swconst tan
    time toint typeof union unsigned uwconst word word1 xnor xor
"""


@dataclass(frozen=True, slots=True)
class SmvModel:
    """`variables` and enum `values` are by their names in the text."""

    text: str
    variables: dict[str, Term]
    values: dict[str, str]


def emit(machine: Machine, name: str, warn: Warn) -> bytes:
    return translate(machine, name).text.encode()


def translate(source: Machine, name: str) -> SmvModel:
    # With COMPASSION, NuSMV 2.7 may never finish its counterexample.
    machine = _with_plain_atoms(in_groups(in_integers(with_weak_fairness(finite_part(source, "SMV")))))
    require_32_bits(machine, roots_of(machine), "NuSMV")
    invariants = safety_conditions(machine)
    formulas = dict(machine.formulas)
    # NuSMV builds one BDD for each section, so each gets a conjunct.
    sections = [
        (keyword, conjunct)
        for keyword, conditions in (
            ("INIT", machine.initial),
            ("INVAR", machine.assumptions),
            ("TRANS", (not_(machine.fault), *machine.constraints)),
        )
        for conjunct in operands_of("and", *conditions)
    ]
    roots = [
        *(term for _, term in sections),
        *machine.states.values(),
        *invariants.values(),
        *formulas.values(),
        *fairness_terms(machine),
    ]
    named = worth_naming(roots, set(machine.definitions.values()), never=temporal_terms(*formulas.values()))
    names = TargetNames(_KEYWORDS.split())
    text = InfixPrinter(machine, _DIALECT, names)
    text.name_all(named)

    def type_of(variable: Term) -> str:
        if isinstance(enum := variable.type, EnumType):
            return "{" + ", ".join(text.name((enum, value)) for value in enum.values) + "}"
        return "boolean" if variable.type is BOOL else str(variable.type)

    titles = TargetNames(_KEYWORDS.split())
    model = render(
        "model.smv.j2",
        name=comment(name),
        constants=[text.name((enum, value)) for enum in text.enums for value in enum.values],
        variables=[(text(v), type_of(v), text.remark(v)) for v in variables_of(machine)],
        definitions=[(text(term), text.definition(term), text.remark(term)) for term in named],
        sections=[(keyword, text(term)) for keyword, term in sections],
        updates=[(text(variable), text.atom(term)) for variable, term in machine.states.items()],
        justice=[text(item.condition) for item in machine.fairness],
        properties=[
            ("LTLSPEC" if title in formulas else "INVARSPEC", titles.give(title, title), text(term))
            for title, term in (invariants | formulas).items()
        ],
    )
    values = {text.name((enum, value)): value for enum in text.enums for value in enum.values}
    return SmvModel(model, {text(variable): variable for variable in variables_of(machine)}, values)


def _with_plain_atoms(machine: Machine) -> Machine:
    """A variable for each part of a formula that has a conditional value.

    NuSMV would split it into all cases, and then stop at a division by zero in one that cannot occur.
    """
    formulas = {title: boolean_form(formula) for title, formula in machine.formulas.items()}
    temporal = temporal_terms(*formulas.values())
    conditional = containing(formulas.values(), lambda term: term.op == "ite" and term.type is not BOOL)
    order = postorder(formulas.values())
    parts = dict.fromkeys(
        [*formulas.values(), *(arg for term in order if term in temporal for arg in term.args)]
    )
    atoms = [part for part in parts if part in conditional and part not in temporal]
    flags = {atom: var(f"ltl part {number}", BOOL) for number, atom in enumerate(atoms, 1)}
    plain = Substitution(flags)
    return replace(
        machine,
        inputs=(*machine.inputs, *flags.values()),
        assumptions=(*machine.assumptions, *(eq(flag, atom) for atom, flag in flags.items())),
        formulas={title: plain(formula) for title, formula in formulas.items()},
    )
