"""Two C functions as a pair of programs."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence

from pycparser import c_ast

from sabs.equivalence.c import hidden_control_flow as hidden
from sabs.equivalence.c.conditions import Context
from sabs.equivalence.c.declared_and_used_names import mentions
from sabs.equivalence.c.expressions import Expressions, Shared
from sabs.equivalence.c.file_splitting import Function
from sabs.equivalence.c.scopes import GLOBAL, CType, Names
from sabs.equivalence.c.statements import RETURNED, Statements
from sabs.equivalence.c.surroundings import FilePair
from sabs.equivalence.indicator_variables import Side, translate_both
from sabs.equivalence.reader_interface import Pair, Reading, UserDeclarations
from sabs.equivalence.surroundings import listed
from sabs.support.diagnostics import Diagnostic
from sabs.support.spans import Source


def read_files(sources: Sequence[Source], declarations: UserDeclarations) -> FilePair:
    return FilePair(sources, declarations)


def translate(left: Function, right: Function, declarations: UserDeclarations, reading: Reading) -> Pair:
    shared = Shared(declarations)
    contexts = [_context(function, shared, reading) for function in (left, right)]
    warnings = list(_agree_on_names(contexts, shared))
    warnings += _local_doubts(contexts)
    for context in contexts:
        for node in context.nodes():
            context.expressions.share_types(node)
        _collect_cases(context)
        shared.guard_suspects.update(hidden.guard_suspects(context))
        warnings += hidden.possible_macros(context)
    programs, has_shared_indicators = translate_both([_side(context) for context in contexts], reading)
    guards = list(shared.possible_guards)
    return Pair(programs[0], programs[1], has_shared_indicators, shared.has_faults, warnings, guards)


def _context(function: Function, shared: Shared, reading: Reading) -> Context:
    parsed = function.parse()
    names = Names(function.file.names)
    context = Context(function, parsed, parsed.nodes[0], names, Expressions(names, shared), shared, reading)
    if [type(node) for node in parsed.nodes] != [c_ast.FuncDef]:
        raise context.error("cannot read the header of this function", parsed.nodes[0])
    names.visit(parsed.nodes[0])
    hidden.refuse_hidden_jumps(context)
    hidden.refuse_doubtful_declarations(context)
    return context


def _agree_on_names(contexts: list[Context], shared: Shared) -> Iterator[Diagnostic]:
    """A name with another type or initial value is another variable, where both files tell."""
    types: list[dict[str, set[CType]]] = []
    initialised = []
    in_body: set[str] = set()  # Other names are compared with the signatures and the declarations.
    for context in contexts:
        symbols = list(filter(None, map(context.expressions.symbol, context.nodes())))
        types.append({RETURNED: {context.function.returns}})
        for symbol in symbols:
            types[-1].setdefault(symbol.name, set()).add(symbol.type)
        in_body.update(symbol.name for symbol in symbols if symbol.scope[0] in ("local", "static"))
        initialised.append({symbol.name for symbol in symbols if symbol.scope == GLOBAL and symbol.initial})
    shared.initialised = initialised[0] & initialised[1]
    shared.untyped = set(types[0]) ^ set(types[1])
    for name in filter(types[1].__contains__, types[0]):
        left, right = (" and ".join(sorted({ctype.text for ctype in side[name]})) for side in types)
        is_certain = all(ctype.known and "[]" not in ctype.text for side in types for ctype in side[name])
        if left != right and not is_certain:
            shared.untyped.add(name)
            if name in in_body:
                message = f"`{name}` has the type `{left}` here and `{right}` on the other side"
                yield Diagnostic(f"{message}; taken as the same", contexts[0].span(contexts[0].definition))


def _local_doubts(contexts: list[Context]) -> Iterator[Diagnostic]:
    """On what the functions declare, and no action shows: layouts, prototypes, qualifiers."""
    place = contexts[0].span(contexts[0].definition)
    meanings = [context.names.meanings for context in contexts]
    used = [{mention for _, mention in mentions(context.parsed.tokens)} for context in contexts]
    symbols = [filter(None, map(context.expressions.symbol, context.nodes())) for context in contexts]
    volatile = [{symbol.name for symbol in side if symbol.type.volatile} for side in symbols]
    for name in sorted(used[0] & used[1]):
        left, right = (set(side.get(name, ())) for side in meanings)
        # A prototype in one function alone is taken to repeat that of the file or of a header.
        is_repeated = not (left and right) and all(each.type.kind == "function" for each in left | right)
        if (left != right and not is_repeated) or (name in volatile[0]) != (name in volatile[1]):
            yield Diagnostic(f"the two functions declare `{name}` differently; taken as the same", place)
    qualifiers = [context.parsed.qualifiers for context in contexts]
    scoped = [word for word, _ in qualifiers[0] if hidden.may_change_meaning(word)]
    if sorted(qualifiers[0]) != sorted(qualifiers[1]) or scoped:
        others = sorted({*qualifiers[0]} ^ {*qualifiers[1]} or qualifiers[0])
        words = listed(scoped + [word for word, _ in others])
        yield Diagnostic(f"taken for qualifiers that change nothing: {words}", place, "define them with -D")


def _collect_cases(context: Context) -> None:
    """The labels of a switch differ, which is all that is known of constants from a header."""
    expressions, cases = context.expressions, context.shared.cases
    for switch in context.nodes():
        if isinstance(switch, c_ast.Switch):
            labels = [case.expr for case in switch.stmt if isinstance(case, c_ast.Case)]
            subject = expressions.key(switch.cond)
            if not all(map(expressions.constant, labels)) and len(labels) > len(cases.get(subject, ())):
                cases[subject] = set(map(expressions.value_key, labels))


def _side(context: Context) -> Side:
    candidates: dict[Hashable, str] = {}
    for node in context.nodes():
        symbol = context.expressions.symbol(node)
        is_local = symbol and symbol.scope[0] == "local" and not symbol.type.volatile
        if symbol and is_local and (symbol.type.is_integer or symbol.type.kind == "unknown"):
            candidates[symbol] = symbol.name
    return Side(candidates, lambda indicators: Statements(context, indicators).program())
