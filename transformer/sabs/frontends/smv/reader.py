"""SMV text to a sabs program, pass by pass."""

from dataclasses import replace

from sabs.frontends.additions import Addition
from sabs.frontends.loaded_program import Loaded
from sabs.frontends.smv.instances import Hierarchy
from sabs.frontends.smv.model import Model
from sabs.frontends.smv.next_values import solve
from sabs.frontends.smv.operators import Operators
from sabs.frontends.smv.parser import parse
from sabs.frontends.smv.to_sabs import Translator
from sabs.language.checks.checker import check
from sabs.support.diagnostics import first_few
from sabs.support.spans import Source


def read_smv(source: Source, additions: tuple[Addition, ...] = ()) -> Loaded:
    modules = parse(source)
    hierarchy = Hierarchy(modules)
    main = next(module.name.span for module in modules if module.name.text == "main")
    operators = Operators(main)
    model = Model(hierarchy, operators)
    read = Translator(model, solve(model, operators), hierarchy.constants, main).translate()
    loaded = Loaded(
        replace(check(read.program), warnings=tuple(first_few(model.warnings))),
        source,
        "smv",
        read.columns,
        read.names,
        has_control_flow=False,
        property_names=read.property_names,
    )
    if not additions:
        return loaded
    from sabs.frontends.added_items import with_additions

    inputs = {loaded.program_name(name) for name, each in model.variables.items() if each.section == "IVAR"}
    return with_additions(loaded, additions, {"TRUE": True, "FALSE": False}, tick_inputs=inputs)
