"""What the tests of the abstraction ask of an abstract program."""

from sabs.abstraction import encodings
from sabs.interpreter.evaluation import Valuation
from sabs.language.printing.printer import print_program
from sabs.language.syntax.tree import Constant
from sabs.simulation.simcheck import simcheck
from tests.helpers.oracle import verdicts
from tests.helpers.simulations import loaded, transformed

NUMBERS = range(-9, 10)
CELL_DOMAINS = ("sign", "parity", "mod(3)", "intervals(-2, 3)", "range(0, 2)", "sign * parity")


def cell(abstract, name, value):
    return Valuation(abstract, {name: value}).evaluate(abstract.variables[name].tracks, {})


def pair(text, domain):
    concrete = loaded(f"var x, y: int {text}")
    return concrete.program, transformed(concrete, domains=[domain]).program


def holds(concrete, name, **options):
    abstract = transformed(concrete, **options)
    assert simcheck(concrete, abstract).verdict == "proved"
    return verdicts(print_program(abstract.program.syntax))[name].holds


def abstract_text(text, *domains, **options):
    """On one line, once `simcheck` has proved it. The domain is `sign` unless one is given."""
    concrete = loaded(text)
    abstract = transformed(concrete, domains=domains or ["sign"], **options)
    assert simcheck(concrete, abstract).verdict == "proved"
    return " ".join(abstract.source.text.split())


def drop_waiting_arms(monkeypatch):
    """The mistake of the paper's Example 1, for a choice: the abstract thread moves whenever it may."""
    choice = encodings.choice
    monkeypatch.setattr(
        encodings,
        "choice",
        lambda source, arms, may_nots, _, p: choice(source, arms, may_nots, Constant(False), p),
    )
