"""An AVL tree: a search tree in which the heights of siblings differ by at most one."""

from __future__ import annotations

import math


class Node:
    __slots__ = ("height", "key", "left", "right")

    def __init__(self, key: int) -> None:
        self.key = key
        self.height: int = 1
        self.left: Node | None = None
        self.right: Node | None = None

    @property
    def tilt(self) -> int:
        return height(self.left) - height(self.right)

    def measure(self) -> None:
        self.height = 1 + max(height(self.left), height(self.right))


class AvlTree:
    def __init__(self) -> None:
        self.root: Node | None = None

    def invariant(self) -> bool:
        return checked_height(self.root, -math.inf, math.inf) is not None

    def find(self, key: int) -> bool:
        node = self.root
        while node and node.key != key:
            node = node.left if key < node.key else node.right
        return node is not None

    def insert(self, key: int) -> None:
        self.root = inserted(self.root, key)


def height(node: Node | None) -> int:
    return node.height if node else 0


def checked_height(node: Node | None, low: float, high: float) -> int | None:
    """None unless the subtree is ordered and balanced, and its nodes know their heights."""
    if node is None:
        return 0
    if not low < node.key < high:
        return None
    left = checked_height(node.left, low, node.key)
    if left is None:
        return None
    right = checked_height(node.right, node.key, high)
    if right is None or abs(left - right) > 1 or node.height != 1 + max(left, right):
        return None
    return 1 + max(left, right)


def rotated_left(node: Node) -> Node:
    top = node.right
    assert top is not None
    node.right, top.left = top.left, node
    node.measure()
    top.measure()
    return top


def rotated_right(node: Node) -> Node:
    top = node.left
    assert top is not None
    node.left, top.right = top.right, node
    node.measure()
    top.measure()
    return top


def inserted(node: Node | None, key: int) -> Node:
    if node is None:
        return Node(key)
    if key < node.key:
        node.left = inserted(node.left, key)
        if node.tilt > 1:
            if node.left.tilt < 0:
                node.left = rotated_left(node.left)
            return rotated_right(node)
    elif key > node.key:
        node.right = inserted(node.right, key)
        if node.tilt < -1:
            if node.right.tilt > 0:
                node.right = rotated_right(node.right)
            return rotated_left(node)
    node.measure()
    return node
