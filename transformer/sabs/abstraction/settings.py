"""What the user asks of an abstraction, beside the program's own `abstract` and `predicate` items."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from sabs.frontends.loaded_program import Loaded
from sabs.language.checked_program import NO_FAULT
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import renamed
from sabs.support.diagnostics import InputError, did_you_mean
from sabs.support.file_reading import source_from_text
from sabs.support.spans import Span

Factors: TypeAlias = tuple[s.DomainFactor, ...]
AUTO: Factors = (s.DomainFactor("auto"),)
NONE: Factors = (s.DomainFactor("none"),)
TOP: Factors = (s.DomainFactor("top"),)
# The commas between targets are those outside parentheses and brackets.
_TARGET = re.compile(r"(?:[^,(\[]|[(\[](?:[^()\[\]]|[(\[][^()\[\]]*[)\]])*[)\]]|[(\[])+")
_OPERATOR = re.compile(r"[-+*/(\s−×·]")


@dataclass(frozen=True, slots=True)
class Settings:
    """`domains` go before the program's items, and those before `default`, unless it is `none`."""

    default: Factors = AUTO
    domains: Mapping[str | s.Expr, Factors] = field(default_factory=dict)
    predicates: tuple[s.Expr, ...] = ()
    flatten: bool = False
    # The properties to keep; all if None.
    properties: tuple[str, ...] | None = None
    # Only verdicts matter, so labels, and variables that no property depends on, may go.
    for_checker: bool = False
    # For refinement, of a program that is one tell: each uncertain atom is an input, and nothing is `any`.
    exact_ticks: bool = False
    rankings: tuple[s.Expr, ...] = ()

    @property
    def only_translates(self) -> bool:
        return self.default == NONE and not self.domains and not self.predicates and not self.rankings


def settings_for(
    loaded: Loaded,
    domains: Iterable[str] = (),
    predicates: Iterable[str] = (),
    flatten: bool = False,
    properties: Iterable[str] = (),
    rankings: Iterable[str] = (),
) -> Settings:
    """From the texts of the options, in which names are the user's own."""
    from sabs.frontends.own_names import parse_in_own_names
    from sabs.language.syntax.parser import parse_domain, parse_expression

    own_names = {theirs: ours for ours, theirs in loaded.names.items()}

    def expression(text: str, option: str) -> s.Expr:
        source = source_from_text(text, option)
        if loaded.has_control_flow:
            return parse_expression(source)
        whole = Span(source, 0, len(source.text))
        return renamed(parse_in_own_names(whole, loaded.language, own_names, "expression"), own_names)

    default, by_target = AUTO, dict[str | s.Expr, Factors]()
    for text in domains:
        targets, equals, domain = text.rpartition("=")
        if equals and not targets.strip():
            raise InputError(f"`{text}` names no variable", hint="write VAR=DOMAIN, such as x=sign")
        factors = parse_domain(source_from_text(domain, "--domain"))
        if not equals:
            default = factors
        for target in filter(None, map(str.strip, _TARGET.findall(targets))):
            is_name = target in own_names or not _OPERATOR.search(target)
            if is_name and loaded.expansion is None:
                by_target[loaded.program_name(target)] = factors
                continue
            for item in loaded.expanded(s.AbstractItem((expression(target, "--domain"),), factors)):
                assert isinstance(item, s.AbstractItem)
                by_target |= dict.fromkeys(item.targets, item.domain)
    given: list[s.Item] = [s.ConditionItem("predicate", expression(x, "--predicate")) for x in predicates]
    given += [s.RankingItem(expression(text, "--ranking")) for text in rankings]
    items = [each for item in given for each in loaded.expanded(item)]
    conditions = [item.condition for item in items if isinstance(item, s.ConditionItem)]
    ranks = tuple([item.rank for item in items if isinstance(item, s.RankingItem)])
    chosen = tuple(map(loaded.program_property, properties))
    known = [*loaded.program.properties, NO_FAULT]
    for name in chosen:
        if name not in known:
            theirs = list(map(loaded.user_property, known))
            hint = did_you_mean(name, theirs) or f"the properties are {', '.join(theirs)}"
            raise InputError(f"there is no property `{name}`", hint=hint)
    return Settings(default, by_target, tuple(conditions), flatten, chosen or None, rankings=ranks)
