"""Ordering names by what they read, and showing the cycle when there is no such order."""

from collections.abc import Callable, Iterable, Mapping

from sabs.source.diagnostics import InputError

_MOST_SHOWN = 12


def dependency_order(
    reads: Mapping[str, Iterable[str]], refuse: Callable[[str, str], InputError]
) -> list[str]:
    """The keys, each after those that it reads and otherwise in the given order.

    `refuse` gets a name on a cycle and the cycle as text.
    """
    done: dict[str, None] = {}
    for root in reads:
        path = {} if root in done else {root: iter(reads[root])}
        stack = list(path)
        while stack:
            name = next((read for read in path[stack[-1]] if read in reads and read not in done), None)
            if name is None:
                done[stack[-1]] = None
                del path[stack.pop()]
            elif name in path:
                raise refuse(name, show_cycle(stack, name))
            else:
                path[name] = iter(reads[name])
                stack.append(name)
    return list(done)


def show_cycle(path: list[str], again: str) -> str:
    names = [*path[path.index(again) :], again]
    if len(names) > _MOST_SHOWN:
        half = _MOST_SHOWN // 2
        names[half:-half] = [f"({len(names) - 2 * half} more)"]
    return " -> ".join(names)
