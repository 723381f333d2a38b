"""Room for passes that recurse once for each level of the input's nesting."""

import sys

from sabs.support import limits

_FRAMES_PER_LEVEL = 25
# Linux keeps 128 MiB free below the main stack, so a running process can still grow it this far.
_STACK_BYTES = 120 * 2**20


def allow_deep_recursion() -> None:
    sys.setrecursionlimit(max(sys.getrecursionlimit(), limits.NESTING * _FRAMES_PER_LEVEL))
    # Python refuses to read or print a long integer; `limits.NUMBER_DIGITS` bounds those of the input.
    sys.set_int_max_str_digits(0)
    if sys.platform == "linux":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_STACK)
        if soft != resource.RLIM_INFINITY and soft < _STACK_BYTES:
            wanted = _STACK_BYTES if hard == resource.RLIM_INFINITY else min(_STACK_BYTES, hard)
            resource.setrlimit(resource.RLIMIT_STACK, (wanted, hard))
