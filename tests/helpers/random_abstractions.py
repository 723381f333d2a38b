"""A random program with its abstraction, for each kind of domain."""

from random import Random

from sabs.language.types import IntType
from tests.helpers.random_programs import random_program
from tests.helpers.simulations import loaded, transformed

DOMAINS = ("auto", "sign", "parity", "mod(3)", "intervals(0, 2)", "range(-1, 1)", "top", "sign * parity")
KINDS = (*DOMAINS, "predicates", "flattened", "constraints")


def random_pair(seed, kind):
    if kind == "constraints":
        concrete = loaded(random_program(seed, constraints=True, unbounded_data=seed % 2 == 0))
        return concrete, transformed(concrete)
    unbounded_control = seed % 4 == 0 and kind != "flattened"
    concrete = loaded(random_program(seed, unbounded_data=True, unbounded_control=unbounded_control))
    if kind in DOMAINS:
        return concrete, transformed(concrete, domains=[kind])
    random, declared = Random(seed), {**concrete.program.variables, **concrete.program.inputs}
    numbers = [name for name, each in declared.items() if isinstance(each.type, IntType)]
    predicates = [
        f"{random.choice(numbers)} {random.choice(('<', '==', '>='))} {random.choice(numbers)} + {offset}"
        for offset in range(2 if numbers else 0)
    ]
    return concrete, transformed(
        concrete, domains=["sign"], predicates=predicates, flatten=kind == "flattened"
    )
