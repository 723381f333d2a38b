from __future__ import annotations


class Cell:
    value: int
    next: Cell | None

    def second(self) -> int:
        return self.next.value

    def sign(self) -> int:
        return 1 if self.value > 0 else 0
