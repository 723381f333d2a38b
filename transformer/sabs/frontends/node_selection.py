"""Which nodes of a Lustre file are analysed, and how."""

from typing import NamedTuple


class Selection(NamedTuple):
    main: str | None = None
    # Each node under the main ones is also analysed on its own.
    modular: bool = False
    # The contract of a called node stands for its body.
    compositional: bool = False

    def options(self) -> list[str]:
        """Those that are given."""
        return [f"--{name}" for name, value in self._asdict().items() if value not in (None, False)]


DEFAULT_SELECTION = Selection()
