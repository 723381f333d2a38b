"""Control flow that the text of a C function does not show."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from pycparser import c_ast

from sabs.equivalence.c.conditions import Context
from sabs.equivalence.c.header_macros import LOOP_MACRO
from sabs.equivalence.c.integer_constants import Node
from sabs.equivalence.c.pycparser_driver import walk
from sabs.equivalence.surroundings import listed
from sabs.support.diagnostics import Diagnostic

_RETURN_TWICE = ("setjmp", "_setjmp", "sigsetjmp", "__sigsetjmp", "__builtin_setjmp", "getcontext", "vfork")
_LABELLED = c_ast.Label | c_ast.Case | c_ast.Default
_HOLD_STATEMENTS = c_ast.Compound | c_ast.If | c_ast.While | c_ast.DoWhile | c_ast.For | c_ast.Switch
_EXPRESSION_SLOTS = ("cond", "init", "next", "expr")
_SCOPED = re.compile("guard|scope|defer|clean_?up|auto|raii|^CLASS$|^with", re.IGNORECASE)
_TAKES = re.compile("(?<![bc])lock|mutex|hold|acquire|critical|synchroni|protect", re.IGNORECASE)
_RELEASES = re.compile("unlock|release|leave|exit_|_exit.|unprotect|destroy|_put|drop", re.IGNORECASE)
_STORED = re.compile("free|static|volatile|atomic|thread", re.IGNORECASE)
_DEFINE_IT = "define the macro with -D, or give the output of `cc -E`"


def refuse_hidden_jumps(context: Context) -> None:
    labels: dict[str, Node] = {}
    targets: set[str] = set()
    statements = {context.definition.body, *_statements(context)}
    for node in context.nodes():
        match node:
            case c_ast.Compound() if node not in statements:
                raise context.error("a statement inside an expression is not read", node)
            case c_ast.ID() if node.name in _RETURN_TWICE:
                message = f"`{node.name}` can return twice, which no control flow graph shows"
                raise context.error(message, node)
            case c_ast.Label() if labels.setdefault(node.name, node) is not node:
                raise context.error(f"the label `{node.name}` is defined twice", node)
            case c_ast.Goto():
                targets.add(node.name)
    mentions = Counter(token.text for token in context.parsed.tokens)
    has_macros = bool(possible_macros(context))
    for name, label in labels.items():
        if name not in targets and (has_macros or mentions[name] > 1):
            message = f"no `goto` names `{name}`, so a macro from a header may jump there"
            raise context.error(message, label, _DEFINE_IT)


def refuse_doubtful_declarations(context: Context) -> None:
    """`BEGIN f(x);` and `RETURN x;` parse as declarations if the first word is taken for a type."""
    line_at = context.function.file.line_at
    for node in context.nodes():
        symbol = context.expressions.symbol(node)
        if not (isinstance(node, c_ast.Decl) and symbol):
            continue
        is_function = symbol.type.kind == "function"
        base = symbol.type.target if is_function else symbol.type
        word = next((part for part in walk(node.type) if isinstance(part, c_ast.IdentifierType)), None)
        if not (word and base and base.kind == "unknown"):
            continue
        first, second = context.parsed.token(word), context.parsed.token(word, offset=1)
        hides = first.text.isupper() and symbol.scope != ("local", 0) and not node.init and not node.storage
        if is_function or hides or line_at(first.start) != line_at(second.start):
            raise context.error(f"cannot tell whether `{first.text}` is a type or a macro", word, _DEFINE_IT)


def possible_macros(context: Context) -> list[Diagnostic]:
    """Statements that look like macros from a header: a bare name, a call of one in capitals, or a loop."""
    found = []
    for statement in _statements(context):
        if isinstance(statement, c_ast.For) and isinstance(statement.init, c_ast.FuncCall):
            loop = statement.init.name
            found += [loop] if isinstance(loop, c_ast.ID) and LOOP_MACRO.search(loop.name) else []
        name = statement.name if isinstance(statement, c_ast.FuncCall) else statement
        if isinstance(name, c_ast.ID) and not context.expressions.symbol(name):
            found += [name] if name is statement or name.name.isupper() else []
    if not found:
        return []
    names = listed(name.name for name in found)
    message = f"taken not to jump or to change a local variable unseen, as a macro could: {names}"
    return [Diagnostic(message, context.span(found[0]), _DEFINE_IT)]


def guard_suspects(context: Context) -> Iterator[str]:
    """The names from headers that are used as only a scope guard would be: for a lock that is never released, to
    open a block that has no other purpose, or as the type of a variable that is never used."""
    counts = Counter(token.text for token in context.parsed.tokens)
    if not any(map(_RELEASES.search, counts)):
        yield from filter(_TAKES.search, counts)
    for node in context.nodes():
        if isinstance(node, c_ast.Decl) and counts[node.name] == 1:
            yield _header_name(node, context)[0]
        elif isinstance(node, c_ast.Compound | c_ast.Case | c_ast.Default):
            for block, after in pairwise(node):
                if isinstance(block, c_ast.Compound) and not isinstance(after, c_ast.Break):
                    calls = [each for each in list(block)[:-1] if isinstance(each, c_ast.FuncCall)]
                    yield from (_header_name(call, context)[0] for call in calls[:1] if _names_data(call))


def _names_data(call: Node) -> bool:
    return not all(isinstance(argument, c_ast.Constant) for argument in call.args or ())


def is_scope_guard(statement: Node, context: Context) -> bool:
    """`guard(mutex)(&lock);` declares a variable that cleans up when its block is left."""
    while isinstance(statement, _LABELLED):
        statement = list(statement)[-1] if list(statement) else None
    name, calls = _header_name(statement, context)
    if calls > 1 and _SCOPED.search(name):
        return True
    if not name or not (calls > 1 or _SCOPED.search(name) or name in context.shared.guard_suspects):
        return False
    kind = "a call" if calls else "a plain type"
    message = f"`{name}` is taken for {kind}; if it acts until the end of its block, the functions differ"
    context.shared.possible_guards[Diagnostic(message, context.span(statement), _DEFINE_IT)] = None
    return context.reading.guards


def _header_name(node: Node, context: Context) -> tuple[str, int]:
    """The unknown type that a statement declares or name that it calls, if any, and the number of calls."""
    if isinstance(node, c_ast.Decl) and (symbol := context.expressions.symbol(node)):
        return symbol.type.text if symbol.type.kind == "unknown" else "", 0
    calls = 0
    while isinstance(node, c_ast.FuncCall):
        node, calls = node.name, calls + 1
    is_unknown = calls and isinstance(node, c_ast.ID) and not context.expressions.symbol(node)
    return node.name if is_unknown else "", calls


def may_change_meaning(qualifier: str) -> bool:
    """By its name, may it clean up, or change how a variable is stored?"""
    return bool(_SCOPED.search(qualifier) or _STORED.search(qualifier))


def _statements(context: Context) -> Iterator[Node]:
    for node in context.nodes():
        if isinstance(node, _HOLD_STATEMENTS | _LABELLED):
            yield from (child for slot, child in node.children() if slot not in _EXPRESSION_SLOTS)
