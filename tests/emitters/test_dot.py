import re
from xml.etree import ElementTree

import pytest

from sabs.emitters.formats import emit
from sabs.emitters.state_graph import StateGraph
from sabs.language.types import BOOL
from sabs.machine.flat_machine import Machine
from sabs.smt import terms as t
from sabs.support import limits
from tests.helpers import peers
from tests.helpers.machines import judged_program, machine_of


def drawn_text(machine, folder):
    peers.need("dot")
    (folder / "model.dot").write_bytes(emit(machine, "dot", 'a"\nb\\'))
    picture = ElementTree.fromstring(peers.run(["dot", "-Tsvg", "model.dot"], folder))
    return [each.text.strip() for each in picture.iter("{http://www.w3.org/2000/svg}text")]


def test_states_show_labels_values_and_violations(tmp_path):
    machine = machine_of("""
        input go: bool
        var n: 0..3 = 0
        assume n != 3
        main { @wait ask go -> loop { @count tell n := min(n + 1, 3) } }
        invariant low: n < 2
    """)
    assert sorted(drawn_text(machine, tmp_path)) == sorted(
        [
            "at wait",
            "n = 0",
            "go = true",
            "go = false",
            *["at count"] * 3,
            "n = 0",
            "n = 1",
            "n = 2",
            "violates low",
        ]
    )


def test_names_stay_text(tmp_path):
    name = 'é"\\N\\<b>&amp;'
    flag = t.var(name, BOOL)
    assert drawn_text(Machine({flag: flag}, initial=(flag,)), tmp_path) == [f"{name} = true"]


@pytest.mark.parametrize(("top", "is_cut"), [(limits.DOT_STATES - 1, False), (limits.DOT_STATES, True)])
def test_stops_at_the_limit_and_says_so(top, is_cut):
    machine = machine_of(f"var n: 0..{top} = 0\nmain {{ loop {{ tell n := min(n + 1, {top}) }} }}")
    warnings = []
    graph = emit(machine, "dot", "m", warnings.append).decode()
    assert len(re.findall(r"^  s\d+ \[label", graph, re.MULTILINE)) == limits.DOT_STATES
    assert bool(warnings) == ("Incomplete" in graph) == ("dashed" in graph) == is_cut


@pytest.mark.parametrize("seed", range(6))
def test_the_graph_has_the_violations_that_the_interpreter_finds(seed):
    _, machine, expected = judged_program(seed, ltl=False)
    graph = StateGraph(machine, 5_000, 100_000)
    violated = {name for node in graph.nodes.values() for name in node.violated}
    assert violated == {name for name, verdict in expected.items() if not verdict.holds}


def test_a_step_without_a_written_label_is_shown_by_its_line(sabs):
    text = "var n: int = 0\nmain {\n loop { tell n := n + 1 }\n || loop { @idle ask true -> end } }"
    assert '"at line:3, idle' in sabs("transform", "--to", "dot", stdin=text).out
    assert '"at ' not in sabs("transform", "--to", "dot", "--flatten", stdin=text).out
