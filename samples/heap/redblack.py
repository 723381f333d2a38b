"""A map from integers to any values, as a red-black tree whose nodes know their parents."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum


class Colour(Enum):
    RED = 1
    BLACK = 2


@dataclass(eq=False)
class Entry:
    key: int
    value: object
    parent: Entry | None
    colour: Colour = Colour.RED
    left: Entry | None = None
    right: Entry | None = None

    def adopt(self, child: Entry | None) -> Entry | None:
        if child is not None:
            child.parent = self
        return child


class TreeMap:
    def __init__(self) -> None:
        self.root: Entry | None = None

    def invariant(self) -> bool:
        return not is_red(self.root) and black_height(self.root, None, None, None) is not None

    def get(self, key: int) -> object:
        entry = self.root
        while entry is not None:
            if key == entry.key:
                return entry.value
            entry = entry.left if key < entry.key else entry.right
        return None

    def put(self, key: int, value: object) -> object:
        """Returns the value that the key had."""
        parent, entry = None, self.root
        while entry is not None:
            if key == entry.key:
                previous, entry.value = entry.value, value
                return previous
            parent, entry = entry, entry.left if key < entry.key else entry.right
        entry = Entry(key, value, parent)
        if parent is None:
            self.root = entry
        elif key < parent.key:
            parent.left = entry
        else:
            parent.right = entry
        self._repair(entry)
        return None

    def _repair(self, entry: Entry) -> None:
        while is_red(entry.parent):
            parent, grandparent = entry.parent, entry.parent.parent
            uncle = grandparent.right if parent is grandparent.left else grandparent.left
            grandparent.colour = Colour.RED
            if is_red(uncle):
                parent.colour = uncle.colour = Colour.BLACK
                entry = grandparent
                continue
            if (entry is parent.left) != (parent is grandparent.left):
                self._lift(entry)
                entry, parent = parent, entry
            parent.colour = Colour.BLACK
            self._lift(parent)
        self.root.colour = Colour.BLACK

    def _lift(self, entry: Entry) -> None:
        """Rotate the entry above its parent."""
        parent, above = entry.parent, entry.parent.parent
        if entry is parent.left:
            parent.left, entry.right = parent.adopt(entry.right), entry.adopt(parent)
        else:
            parent.right, entry.left = parent.adopt(entry.left), entry.adopt(parent)
        entry.parent = above
        if above is None:
            self.root = entry
        elif above.left is parent:
            above.left = entry
        else:
            above.right = entry


def is_red(entry: Entry | None) -> bool:
    return entry is not None and entry.colour is Colour.RED


def black_height(entry: Entry | None, parent: Entry | None, low: int | None, high: int | None) -> int | None:
    """None unless the subtree is ordered, linked to its parent, and keeps the rules of colour."""
    if entry is None:
        return 0
    if (low is not None and entry.key <= low) or (high is not None and entry.key >= high):
        return None
    if entry.parent is not parent or (is_red(entry) and is_red(parent)):
        return None
    left = black_height(entry.left, entry, low, entry.key)
    if left is None or left != black_height(entry.right, entry, entry.key, high):
        return None
    return left if is_red(entry) else left + 1
