"""Names for threads on which the interpreter and the flattening agree."""

from typing import TypeAlias

from sabs.language.syntax.tree import Parallel

# The branches taken from `main`, each as the `id` of its `||` and its index there.
ThreadPath: TypeAlias = tuple[tuple[int, int], ...]


def enter_branch(path: ThreadPath, parallel: Parallel, index: int) -> ThreadPath:
    """Coming round to the same `||` cuts the path back, so that recursion makes finitely many."""
    place = id(parallel)
    depth = next((depth for depth, (earlier, _) in enumerate(path) if earlier == place), len(path))
    return (*path[:depth], (place, index))
