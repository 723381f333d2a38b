"""Lustre text to a sabs program, pass by pass."""

from dataclasses import replace
from functools import partial

from sabs.frontends.loaded_program import Loaded
from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.annotation_comments import Annotations
from sabs.frontends.lustre.call_graph import called_from, main_node
from sabs.frontends.lustre.name_tables import Declarations
from sabs.frontends.lustre.node_expansion import expand
from sabs.frontends.lustre.parser import parse
from sabs.frontends.lustre.signal_graph import Graph
from sabs.frontends.lustre.simplification import reduce
from sabs.frontends.lustre.to_sabs import Translation, Translator
from sabs.frontends.lustre.warnings.unanalysed_nodes import unanalysed_warnings
from sabs.frontends.lustre.warnings.unary_minus import sign_warnings
from sabs.frontends.lustre.warnings.unguarded_pre import unguarded_warnings
from sabs.language.checks.checker import check
from sabs.language.syntax.identifiers import Namer
from sabs.support.diagnostics import first_few
from sabs.support.spans import Source


def read_lustre(source: Source) -> Loaded:
    annotations = Annotations(source, parse(source))
    read = annotations.apply(partial(_translate, source))
    warnings = (*first_few(annotations.warnings), *read.warnings)
    return Loaded(
        # The reader knows that no write leaves its type, which the checker need not see.
        replace(
            check(read.program), may_fault=read.may_fault, warnings=warnings, fault_sites=read.fault_sites
        ),
        source,
        "lustre",
        read.columns,
        read.names,
        has_control_flow=False,
        property_names=read.property_names,
        first_values=read.first_values,
        former_names=read.former_names,
    )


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
    return translation._replace(warnings=warnings)
