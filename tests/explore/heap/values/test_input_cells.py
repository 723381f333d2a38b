"""On random programs, each algorithm covers every concrete heap within the bound exactly once, and gives
the outcome that plain Python gives on it."""

import itertools
import math

from hypothesis import given
from hypothesis import strategies as st

from sabs.explore.heap.execution import Execution
from sabs.explore.heap.paths.path_conditions import PathSolver, evaluate
from sabs.explore.heap.paths.symbolic_path import Branch
from sabs.explore.heap.program.input_types import NONE
from sabs.explore.heap.search import prepared
from sabs.explore.heap.search_request import Initialisation, SearchRequest
from sabs.explore.heap.values.input_cells import MISSING
from sabs.explore.heap.values.proxies import Proxy, cell_of, known
from sabs.explore.heap.values.symbolic_integers import SymbolicInt

HEADER = """\
from __future__ import annotations
class Node:
    value: int
    next: Node | None
class Marked(Node):
    pass
def f(a: Node, b: Node | None):
    c = a
"""

references = st.sampled_from(["a", "b", "c", "a.next", "b.next", "c.next", "a.next.next"])
numbers = st.one_of(references.map("{}.value".format), st.just("1"))
conditions = st.one_of(
    references,
    st.builds("{} is {}".format, references, references | st.just("None")),
    st.builds("{} != {}".format, references, references),
    st.builds("{} < {}".format, numbers, numbers),
    references.map("isinstance({}, Marked)".format),
)
actions = st.one_of(
    st.builds("c = {}".format, references),
    st.builds("{}.next = {}".format, references, references | st.sampled_from(["None", "c"])),
    st.builds("{}.value = {} - 1".format, references, numbers),
    conditions.map("assert {}".format),
)
statements = st.one_of(actions, st.builds("if {}: {}".format, conditions, actions))
programs = st.builds(
    lambda body, result: HEADER + "".join(f"    {line}\n" for line in [*body, f"return {result}"]),
    st.lists(statements, min_size=2, max_size=4),
    references | numbers,
)


def shapes():
    """For k = 1: where `b` and each `next` point, with `a` as node 0 and no chain of more than two nodes."""
    for size in range(1, 5):
        for b, *links in itertools.product([None, *range(size)], repeat=size + 1):
            chains = [list(dict.fromkeys(walk(start, links))) for start in (0, b)]
            order = list(dict.fromkeys(itertools.chain(*chains)))
            if order == list(range(size)) and max(map(len, chains)) <= 2:
                yield b, links


def walk(node, links):
    for _ in range(len(links) + 1):
        if node is not None:
            yield node
            node = links[node]


SHAPES = list(shapes())


def build(names, shape, values, marks):
    b, links = shape
    nodes = [names["Marked" if mark else "Node"]() for mark in marks[: len(links)]]
    for node, link, value in zip(nodes, links, values, strict=False):
        node.value, node.next = value, None if link is None else nodes[link]
    return nodes, {"a": nodes[0], "b": None if b is None else nodes[b]}


def executions(subject):
    pending, solver = [Branch()], PathSolver()
    while pending:
        execution = Execution(subject, pending.pop(), solver, math.inf)
        execution.run()
        assert execution.path.gaps == []
        pending += execution.path.branches
        if execution.key is not None:
            yield execution


def matches(symbolic, concrete, bound):
    """Whether the concrete value is an instance of the symbolic one. `bound` collects what stands for what."""
    symbolic = known(symbolic)
    if type(symbolic) is SymbolicInt:
        bound[symbolic.smt_term.name] = concrete
        return True
    if symbolic is None:
        return concrete is None
    cell = cell_of(symbolic)
    if cell in bound:
        return bound[cell] is concrete
    is_open = cell.value is MISSING
    is_taken = any(
        concrete is other for key, other in bound.items() if getattr(key, "value", MISSING) is not MISSING
    )
    bound[cell] = concrete
    if concrete is None:
        return is_open and cell.alternatives[0] is NONE
    return is_open or (
        not is_taken
        and type(concrete).__name__ in [cls.__name__ for cls in cell.classes]
        and all(matches(value, getattr(concrete, name), bound) for name, value in cell.initial.items())
    )


def instantiated(execution, arguments):
    bound = {}
    is_match = all(matches(value, arguments[name], bound) for name, value in execution.arguments.items())
    return bound if is_match and all(evaluate(each, bound) for each in execution.path.conditions) else None


def agrees(symbolic, concrete, bound):
    symbolic = known(symbolic)
    if type(symbolic) is Proxy:
        return bound[cell_of(symbolic)] is concrete
    return (evaluate(symbolic.smt_term, bound) if type(symbolic) is SymbolicInt else symbolic) == concrete


@given(programs, st.randoms(use_true_random=True))
def test_the_three_algorithms_cover_the_same_heaps(tmp_path_factory, program, random):
    file = tmp_path_factory.mktemp("random") / "program.py"
    file.write_text(program)
    names = {}
    exec(program, names)
    heaps = [
        (shape, random.choices(range(3), k=4), random.choices(range(2), k=4))
        for shape in SHAPES
        for _ in range(4)
    ]
    for initialisation in Initialisation:
        with prepared(SearchRequest(f"{file}::f", depth=1, initialisation=initialisation)) as subject:
            cases = list(executions(subject))
        for heap in heaps:
            _, arguments = build(names, *heap)
            covering = [
                (case, bound) for case in cases if (bound := instantiated(case, arguments)) is not None
            ]
            assert len(covering) == 1, (initialisation, heap)
            case, bound = covering[0]
            try:
                result = names["f"](**arguments)
            except (AssertionError, AttributeError) as error:
                assert type(case.error) is type(error)
            else:
                assert case.error is None
                assert agrees(case.result, result, bound)
            for cell in case.inputs.objects:
                for name, value in (cell.initial | cell.written).items():
                    assert agrees(value, getattr(bound[cell], name), bound)
