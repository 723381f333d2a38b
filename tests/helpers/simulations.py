"""Programs with their abstractions, and the searches of `simcheck` one at a time."""

import math
import os
from random import Random

from sabs.abstraction.settings import settings_for
from sabs.api.transform_driver import transform
from sabs.frontends.loading import load
from sabs.language.free_names import bodies
from sabs.language.syntax.traversal import subactions
from sabs.language.syntax.tree import Local
from sabs.language.types import IntType
from sabs.simulation.correspondence import Correspondence
from sabs.simulation.runs.exhaustive_search import ExhaustiveSearch
from sabs.simulation.runs.subset_construction import Follower
from sabs.simulation.simcheck import simcheck
from sabs.support.file_reading import source_from_text
from tests.helpers.random_programs import random_program

SCALE = int(os.environ.get("SABS_EXAMPLES", "25")) / 25
_FINITE_DOMAINS = ("sign", "parity", "intervals(1)", "top", "mod(3)", "intervals(2)")


def loaded(text, name="concrete.sabs"):
    return load(source_from_text(text, name))


def transformed(concrete, **options):
    text = transform(concrete, settings_for(concrete, **options), "sabs").content.decode()
    return loaded(text, "abstract.sabs")


def coarsened(seed, **switches):
    """A finite random program, and its abstraction by a domain for each range, at times with a predicate."""
    random, concrete = Random(seed), loaded(random_program(seed, **switches))
    program = concrete.program
    ranges = [
        name
        for name, each in (*program.variables.items(), *program.inputs.items())
        if isinstance(each.type, IntType)
    ]
    domains = [f"{name}={random.choice(_FINITE_DOMAINS)}" for name in (*ranges, *range_locals(program))]
    compared = random.sample(ranges, 2) if len(ranges) > 1 and random.random() < 0.4 else []
    predicates = [f"{compared[0]} {random.choice(('<', '=='))} {compared[1]}"] if compared else []
    flatten = not program.constraint_store and random.random() < 0.1
    return concrete, transformed(concrete, domains=domains, predicates=predicates, flatten=flatten)


def related(seed, **switches):
    """A random program, and an abstraction by relations between two numbers, at times with a rank."""
    random, concrete = Random(seed), loaded(random_program(seed, **switches))
    program = concrete.program
    declared = {**program.variables, **program.inputs}
    globals_ = [name for name, each in declared.items() if isinstance(each.type, IntType)]
    locals_ = range_locals(program)

    def difference():
        first = random.choice(locals_ if locals_ and random.random() < 0.6 else globals_)
        return f"{first} - {random.choice([name for name in globals_ if name != first] or ['1'])}"

    if not globals_:
        return concrete, transformed(concrete)
    coarse = [name for name in (*globals_, *locals_) if random.random() < 0.6]
    domains = [f"{name}={random.choice(_FINITE_DOMAINS)}" for name in coarse]
    domains += [f"{difference()}={random.choice(('sign', 'parity'))}" for _ in range(random.randint(0, 1))]
    predicates = [f"{difference()} {random.choice(('<', '=='))} 1" for _ in range(random.randint(0, 1))]
    rankings = [random.choice((difference(), *globals_)) for _ in range(random.randint(0, 1))]
    flatten = not switches.get("unbounded_control") and random.random() < 0.1
    options = {"domains": domains, "predicates": predicates, "rankings": rankings, "flatten": flatten}
    return concrete, transformed(concrete, **options)


def range_locals(program):
    """Each `p.x` that is always a number."""
    declared = [
        (f"{name}.{each.name}", each.type)
        for name, procedure in program.procedures.items()
        for each in procedure.parameters
    ]
    for owner, body in bodies(program).items():
        declarations = [action.declaration for action in subactions(body) if isinstance(action, Local)]
        declared += [(f"{owner}.{name}", each.type) for each in declarations for name in each.names]
    others = {target for target, type_ in declared if not isinstance(program.resolve(type_), IntType)}
    return [target for target in dict(declared) if target not in others]


def search_all(concrete, abstract, ticks=math.inf, steps=5_000, implied=()):
    """The interpreter's search, and the mismatch that it found, if any."""
    search = ExhaustiveSearch(Follower(Correspondence(concrete, abstract), implied))
    return search, search.search(ticks, steps, math.inf)


def simchecked(concrete, abstract, ticks=None, seconds=3600):
    return simcheck(loaded(concrete), loaded(abstract, "abstract.sabs"), ticks, seconds)
