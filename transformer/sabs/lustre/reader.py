"""Lustre text to a sabs program, pass by pass."""

from dataclasses import replace
from functools import partial

from sabs.language.names import Namer
from sabs.lustre import syntax as s
from sabs.lustre.annotations import Annotations
from sabs.lustre.calls import called_from, main_node
from sabs.lustre.declarations import Declarations
from sabs.lustre.expansion import expand
from sabs.lustre.graph import Graph
from sabs.lustre.parser import parse
from sabs.lustre.reduction import reduce
from sabs.lustre.signs import sign_warnings
from sabs.lustre.translation import Translation, Translator
from sabs.lustre.unanalysed import unanalysed_warnings
from sabs.lustre.unguarded import unguarded_warnings
from sabs.source.diagnostics import first_few
from sabs.source.spans import Source


def read_lustre(source: Source) -> Translation:
    annotations = Annotations(source, parse(source))
    translation = annotations.apply(partial(_translate, source))
    return replace(translation, warnings=(*first_few(annotations.warnings), *translation.warnings))


def _translate(source: Source, file: s.File) -> Translation:
    graph, namer = Graph(source), Namer(())
    declarations = Declarations(file, graph, namer)
    main = main_node(declarations)
    network = expand(declarations, main)
    reduced = reduce(network, graph, main.name.place)
    translator = Translator(declarations, network, reduced, namer)
    translation = translator.translate()
    warnings = (
        *first_few(unanalysed_warnings(declarations, main)),
        *first_few(sign_warnings(declarations, file.products, called_from(main, declarations))),
        *unguarded_warnings(graph, network, reduced, translator.arbitrary_memories()),
    )
    return replace(translation, warnings=warnings)
