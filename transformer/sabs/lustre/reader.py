"""Lustre text to a sabs program, pass by pass."""

from dataclasses import replace

from sabs.language.names import Namer
from sabs.lustre.declarations import Declarations
from sabs.lustre.expansion import expand
from sabs.lustre.graph import Graph
from sabs.lustre.parser import parse
from sabs.lustre.reduction import reduce
from sabs.lustre.translation import Translation, Translator
from sabs.source.spans import Source


def read_lustre(source: Source) -> Translation:
    file = parse(source)
    graph, namer = Graph(source), Namer(())
    declarations = Declarations(file, graph, namer)
    network = expand(declarations)
    translation = Translator(declarations, network, reduce(network, graph), namer).translate()
    return replace(translation, warnings=[*file.warnings, *translation.warnings])
