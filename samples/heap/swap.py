"""The running example of Deng, Robby and Hatcliff's paper on lazier# initialisation."""

from __future__ import annotations


class Node:
    data: object
    next: Node | None

    def swap(self, n: Node) -> None:
        element = self.data
        self.data = n.data
        n.data = element
