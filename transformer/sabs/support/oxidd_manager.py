"""OxiDD managers that fit into the address space, since Rust aborts the process when an allocation fails."""

import os
import sys
from collections.abc import Iterator

from oxidd.bcdd import BCDDManager

from sabs.support.diagnostics import LimitError

_CACHE_ENTRIES = 2**18
# OxiDD reserves 1 GiB for a worker thread. With one thread, operations run on the caller's stack instead.
_WORKER_STACK_BYTES = 2**23
# For the cache, and for the stacks and the heaps of two threads.
_FIXED_BYTES = 160 * 2**20
# A node, its share of hash tables that grow by doubling, and room for Python to go on.
_NODE_BYTES = 64
_FEWEST_NODES = 2**16


def new_manager(most_nodes: int) -> tuple[BCDDManager, int]:
    """With the number of nodes, lower where memory is short, beyond which operations raise `MemoryError`."""
    stack = os.environ.setdefault("OXIDD_STACK_SIZE", str(_WORKER_STACK_BYTES))
    nodes = most_nodes
    for allowed, used in _memory_limits():
        fitting = (
            allowed - used - _FIXED_BYTES - (int(stack) if stack.isdecimal() else 2**30)
        ) // _NODE_BYTES
        if fitting < _FEWEST_NODES:
            message = f"the memory limit of {allowed // 2**20:,} MiB leaves no room for decision diagrams"
            raise LimitError(message, hint="raise it with `ulimit`")
        nodes = min(nodes, fitting)
    return BCDDManager(nodes, _CACHE_ENTRIES, 1), nodes


def _memory_limits() -> Iterator[tuple[int, int]]:
    """The bytes allowed and those in use, under `ulimit -v` and `ulimit -d`."""
    if sys.platform == "linux":
        import resource

        for kind, column in ((resource.RLIMIT_AS, 0), (resource.RLIMIT_DATA, 5)):
            if (allowed := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                with open("/proc/self/statm", encoding="ascii") as pages:
                    yield allowed, int(pages.read().split()[column]) * resource.getpagesize()
