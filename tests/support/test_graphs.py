"""Against `graphlib`, and against distances by Floyd and Warshall, on seeded random graphs."""

import itertools
import math
from graphlib import CycleError, TopologicalSorter
from random import Random

import pytest

from sabs.support import graphs


def random_graph(seed):
    """Odd seeds give no cycle. Edges repeat."""
    random = Random(seed)
    nodes = random.sample(range(9), random.randint(1, 9))
    later = {node: nodes[at + 1 :] if seed % 2 else nodes for at, node in enumerate(nodes)}
    return {n: random.choices(later[n], k=random.randint(0, 3)) if later[n] else [] for n in sorted(nodes)}


GRAPHS = [random_graph(seed) for seed in range(200)]


def distances(graph):
    far = {(a, b): 0 if a == b else 1 if b in graph[a] else math.inf for a in graph for b in graph}
    for via, a, b in itertools.product(graph, repeat=3):
        far[a, b] = min(far[a, b], far[a, via] + far[via, b])
    return far


def is_walk(graph, nodes):
    return all(b in graph[a] for a, b in itertools.pairwise(nodes))


def test_components_are_the_nodes_that_reach_each_other_callees_first():
    for graph in GRAPHS:
        far, root = distances(graph), min(graph)
        groups = graphs.components([root], graph.get)
        assert sorted(itertools.chain(*groups)) == [node for node in graph if far[root, node] < math.inf]
        for (i, one), (j, other) in itertools.product(enumerate(groups), repeat=2):
            reaches = {far[a, b] < math.inf for a in one for b in other}
            assert i > j or reaches == {i == j}


def test_what_is_reachable_is_counted_and_has_a_shortest_path():
    for graph in GRAPHS:
        far, roots = distances(graph), [min(graph), max(graph)]
        found = [node for node in graph if any(far[root, node] < math.inf for root in roots)]
        uses = [*roots, *(after for node in found for after in graph[node])]
        assert graphs.reachable(roots, graph.get) == {node: uses.count(node) for node in found}
        for goal in found:
            path = graphs.shortest_path(roots, graph.get, goal.__eq__)
            assert path[0] in roots and path[-1] == goal and is_walk(graph, path)
            assert len(path) - 1 == min(far[root, goal] for root in roots)


def test_there_is_an_order_exactly_where_graphlib_finds_one():
    for graph in GRAPHS:
        forwards = graphs.topological_order(graph)
        try:
            TopologicalSorter(graph).prepare()
        except CycleError:
            assert len(forwards) < len(graph)
            with pytest.raises(ValueError) as refusal:
                graphs.dependency_order(graph, graph.get, ValueError)
            (cycle,) = refusal.value.args
            assert is_walk(graph, [*cycle, cycle[0]]) and len(set(cycle)) == len(cycle)
        else:
            for order in (forwards, graphs.dependency_order(graph, graph.get, ValueError)[::-1]):
                assert sorted(order) == list(graph)
                assert all(order.index(a) < order.index(b) for a in graph for b in graph[a])


def test_ties_follow_the_given_order():
    graph = {"a": "bcd", "b": "d", "c": "", "d": "", "e": ""}
    assert "".join(graphs.preorder("a", graph.get)) == "abdcd"
    assert "".join(graphs.reachable("ae", graph.get)) == "abdce"
    assert "".join(graphs.topological_order(graph)) == "abdce"
    assert "".join(graphs.dependency_order(graph, graph.get, ValueError)) == "dbcae"


def test_depth_is_no_limit():
    size = 20_000
    chain = {node: [node + 1] for node in range(size)} | {size: []}
    assert graphs.topological_order(chain) == graphs.dependency_order([0], chain.get, ValueError)[::-1]
    assert [len(group) for group in graphs.components([0], (chain | {size: [0]}).get)] == [size + 1]


def test_a_long_cycle_shows_its_ends():
    assert graphs.show_cycle(["a", "b"]) == "a -> b -> a"
    assert graphs.show_cycle(list("abcdefghijklmn")).split(" -> ") == [*"abcdef", "(3 more)", *"jklmna"]
