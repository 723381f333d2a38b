"""A binary search tree of distinct integers."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass
class Node:
    key: int
    left: Node | None = None
    right: Node | None = None


class SearchTree:
    def __init__(self) -> None:
        self.root: Node | None = None

    def invariant(self) -> bool:
        return ordered(self.root, None, None)

    def find(self, key: int) -> bool:
        node = self.root
        while node is not None:
            if key == node.key:
                return True
            node = node.left if key < node.key else node.right
        return False

    def find_max(self) -> int:
        if self.root is None:
            raise ValueError("the tree is empty")
        node = self.root
        while node.right is not None:
            node = node.right
        return node.key

    def insert(self, key: int) -> None:
        self.root = inserted(self.root, key)

    def remove(self, key: int) -> None:
        self.root = removed(self.root, key)


def ordered(node: Node | None, low: int | None, high: int | None) -> bool:
    """The order is strict, which also rules out cycles and shared nodes."""
    if node is None:
        return True
    if (low is not None and node.key <= low) or (high is not None and node.key >= high):
        return False
    return ordered(node.left, low, node.key) and ordered(node.right, node.key, high)


def inserted(node: Node | None, key: int) -> Node:
    if node is None:
        return Node(key)
    if key < node.key:
        node.left = inserted(node.left, key)
    elif key > node.key:
        node.right = inserted(node.right, key)
    return node


def removed(node: Node | None, key: int) -> Node | None:
    if node is None:
        return None
    if key < node.key:
        node.left = removed(node.left, key)
    elif key > node.key:
        node.right = removed(node.right, key)
    elif node.left is None or node.right is None:
        return node.left or node.right
    else:
        successor = node.right
        while successor.left is not None:
            successor = successor.left
        node.key = successor.key
        node.right = removed(node.right, successor.key)
    return node
