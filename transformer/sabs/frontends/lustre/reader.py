"""Lustre in JKind's dialect to a sabs program, pass by pass."""

import re
from dataclasses import replace
from functools import partial

from sabs.frontends.additions import Addition
from sabs.frontends.loaded_program import Loaded
from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.annotation_comments import Annotations
from sabs.frontends.lustre.call_graph import called_from, main_node
from sabs.frontends.lustre.liveness_comments import main_nodes_comments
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
from sabs.language.types import Value
from sabs.support.diagnostics import first_few
from sabs.support.spans import Source


def read_lustre(source: Source, additions: tuple[Addition, ...] = (), main: str | None = None) -> Loaded:
    file = parse(source)
    annotations = Annotations(source, file)
    read, additions, constants = annotations.apply(
        partial(_translate, source, file.comments, additions, main)
    )
    warnings = (*first_few(annotations.warnings), *read.warnings)
    loaded = Loaded(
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
        dialect="jkind",
    )
    if not additions:
        return loaded
    from sabs.frontends.added_items import with_additions

    return with_additions(loaded, additions, constants, {*loaded.columns, *loaded.program.enum_values})


def _translate(
    source: Source, comments: list[s.Place], additions: tuple[Addition, ...], chosen: str | None, file: s.File
) -> tuple[Translation, tuple[Addition, ...], dict[str, Value]]:
    graph, namer = Graph(source), Namer(())
    declarations = Declarations(file, graph, namer)
    main = main_node(declarations, chosen)
    network = expand(declarations, main)
    reduced = reduce(network, graph, main.name.place)
    written, skipped = main_nodes_comments(source, replace(file, comments=comments), main)
    additions = (*written, *additions)
    # The first value of a `pre` shows in whatever an addition may name, as it does in an output.
    text = " ".join(each.text.text for each in additions)
    watched = [flow for flow in network.flows if flow.in_main and re.split(r"[.\[]", flow.name)[0] in text]
    translator = Translator(declarations, network, reduced, namer, watched)
    translation = translator.translate()
    warnings = (
        *first_few(skipped),
        *first_few(unanalysed_warnings(declarations, main) if chosen is None else ()),
        *first_few(sign_warnings(declarations, file.products, called_from(main, declarations))),
        *unguarded_warnings(graph, network, reduced, translator.arbitrary_memories()),
    )
    return translation._replace(warnings=warnings), additions, declarations.scalar_constants()
