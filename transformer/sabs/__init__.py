"""Abstraction and verification of synchronous programs.

The names in `__all__` are the public API. Every module below this one is private.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sabs.api.functions import load, parse, run, simcheck, transform, verify
    from sabs.api.public_types import (
        Counterexample,
        Program,
        Property,
        Run,
        Simulation,
        Transformation,
        Verification,
    )
    from sabs.support.diagnostics import CheckerError, InputError, LimitError, SabsError

    __version__: str

__all__ = [
    "CheckerError",
    "Counterexample",
    "InputError",
    "LimitError",
    "Program",
    "Property",
    "Run",
    "SabsError",
    "Simulation",
    "Transformation",
    "Verification",
    "__version__",
    "load",
    "parse",
    "run",
    "simcheck",
    "transform",
    "verify",
]

if not TYPE_CHECKING:  # A type checker would accept any name at all.

    def __getattr__(name: str) -> object:
        """Every command imports this module, so it loads nothing before it is asked to."""
        import importlib

        if name == "__version__":
            return importlib.import_module("importlib.metadata").version("sabs-transformer")
        if name not in __all__:
            raise AttributeError(f"module 'sabs' has no attribute {name!r}")
        home = (
            "api.functions"
            if name.islower()
            else "support.diagnostics"
            if name.endswith("Error")
            else "api.public_types"
        )
        return getattr(importlib.import_module(f"sabs.{home}"), name)

    def __dir__() -> list[str]:
        return list(__all__)
