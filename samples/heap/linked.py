"""A linked list whose elements may be None, and which has a bug in `remove_last`."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(eq=False)
class Link:
    element: object
    next: Link | None


@dataclass
class LinkedList:
    head: Link | None = None
    size: int = 0

    def invariant(self) -> bool:
        seen = set()
        link = self.head
        while link is not None and link not in seen:
            seen.add(link)
            link = link.next
        return link is None and len(seen) == self.size

    def push(self, element: object) -> None:
        self.head = Link(element, self.head)
        self.size += 1

    def pop(self) -> object:
        if self.head is None:
            raise IndexError("pop from an empty list")
        element, self.head = self.head.element, self.head.next
        self.size -= 1
        return element

    def elements(self) -> list[object]:
        found = []
        link = self.head
        while link is not None:
            found.append(link.element)
            link = link.next
        return found

    def remove_last(self) -> None:
        if self.head is None:
            raise IndexError("remove from an empty list")
        link = self.head
        while link.next.next is not None:
            link = link.next
        link.next = None
        self.size -= 1
