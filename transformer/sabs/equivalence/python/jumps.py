"""Where `break`, `continue`, `return` and exceptions lead, through the `try` and `with` statements around them."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from sabs.equivalence import cf_gkat as p

JumpKind = Literal["break", "continue", "return", "raise"]


class Jump(NamedTuple):
    """A constant is returned after all cleaning up, by `action`; any other value is computed before."""

    kind: JumpKind
    line: int
    action: p.Action | None = None

    @property
    def key(self) -> Hashable:
        return self.kind, self.action and self.action.key


@dataclass(frozen=True, eq=False, slots=True)
class LoopFrame:
    start: p.Label
    end: p.Label


@dataclass(frozen=True, eq=False, slots=True)
class CatchFrame:
    handlers: p.Label


@dataclass(frozen=True, eq=False, slots=True)
class CleanupFrame:
    """Every way out passes `entry`. The frame is itself the indicator variable that holds the jump meanwhile."""

    entry: p.Label
    jumps: dict[Hashable, Jump] = field(default_factory=dict)

    def is_raising(self) -> p.Condition:
        return p.Is(self, Jump("raise", 0).key)


class FinallyFrame:
    """Inside a `finally` clause."""


_Frame = LoopFrame | CatchFrame | CleanupFrame | FinallyFrame


class Jumps:
    def __init__(self) -> None:
        self._frames: list[_Frame] = []

    @contextmanager
    def inside(self, frame: _Frame) -> Iterator[None]:
        self._frames.append(frame)
        yield
        self._frames.pop()

    def is_protected(self) -> bool:
        return any(isinstance(frame, CatchFrame | CleanupFrame) for frame in self._frames)

    def leaves_finally(self, jump: Jump) -> bool:
        for frame in reversed(self._frames):
            if isinstance(frame, FinallyFrame):
                return True
            if isinstance(frame, LoopFrame) and jump.kind != "return":
                break
        return False

    def take(self, jump: Jump) -> p.Statement:
        # Catching is an action, so that a statement inside a `try` never passes for the same one outside.
        catch = (
            p.Action(("catch",), "(the exception is caught)", jump.line) if jump.kind == "raise" else p.SKIP
        )
        for frame in reversed(self._frames):
            match frame:
                case LoopFrame() if jump.kind in ("break", "continue"):
                    return p.Goto(frame.end if jump.kind == "break" else frame.start)
                case CatchFrame() if jump.kind == "raise":
                    return p.block(catch, p.Goto(frame.handlers))
                case CleanupFrame():
                    frame.jumps.setdefault(jump.key, jump)
                    return p.block(catch, p.Assign(frame, jump.key), p.Goto(frame.entry))
        return p.block(jump.action or p.SKIP, p.Return(jump.line))

    def raise_again(self, line: int) -> p.Statement:
        return p.block(
            p.Action(("raise again",), "(the exception goes on)", line), self.take(Jump("raise", line))
        )

    def resume(self, frame: CleanupFrame) -> p.Statement:
        """After the cleaning up: goes on with the jump that was under way, if any."""
        resumed = []
        for key, jump in frame.jumps.items():
            onward = self.raise_again(frame.entry.line) if jump.kind == "raise" else self.take(jump)
            resumed.append(p.If(p.Is(frame, key), p.block(p.Assign(frame, None), onward)))
        return p.block(*resumed)
