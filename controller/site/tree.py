"""YAML values that remember where they were written."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from controller.site.fields import WrittenText
from controller.text import printable

Key = tuple[str | int, ...]


class Origin(NamedTuple):
    """Where a value was written. `key` is as that source spells it."""

    source: str
    folder: Path
    line: int | None = None
    key: Key = ()

    def __str__(self) -> str:
        return self.source if self.line is None else f"{self.source}, line {self.line}"


class Node(NamedTuple):
    """A dict of nodes, a list of nodes, or a scalar with the text that spelt it."""

    value: Any
    origin: Origin
    text: str | None = None
    changed_by: tuple[Origin, ...] = ()

    def child(self, part: str | int) -> "Node | None":
        if isinstance(self.value, dict):
            return self.value.get(str(part))
        if isinstance(self.value, list) and str(part).isdecimal() and int(part) < len(self.value):
            found: Node = self.value[int(part)]
            return found
        return None

    def descend(self, key: Sequence[str | int]) -> "tuple[Node, Key]":
        """The deepest node on the way to `key`, and the part of the key that was not found."""
        node = self
        for depth, part in enumerate(key):
            child = node.child(part)
            if child is None:
                return node, tuple(key[depth:])
            node = child
        return node, ()

    def plain(self, *, with_folders: bool = False) -> Any:
        """Ordinary dicts, lists and scalars."""
        if isinstance(self.value, dict):
            return {k: v.plain(with_folders=with_folders) for k, v in self.value.items()}
        if isinstance(self.value, list):
            return [item.plain(with_folders=with_folders) for item in self.value]
        if with_folders and type(self.value) is str:
            text = WrittenText(self.value)
            text.folder = self.origin.folder
            return text
        return self.value


def node_of(value: Any, origin: Origin) -> Node:
    """Ordinary data as a tree."""

    def below(part: str | int, item: Any) -> Node:
        return node_of(item, origin._replace(key=(*origin.key, part)))

    if isinstance(value, dict):
        return Node({str(name): below(str(name), item) for name, item in value.items()}, origin)
    if isinstance(value, list | tuple):
        return Node([below(index, item) for index, item in enumerate(value)], origin)
    return Node(value, origin)


def merge(base: Node | None, over: Node) -> Node:
    """Mappings merge deeply, a null removes its key, and anything else replaces."""
    if not isinstance(over.value, dict):
        return over
    if base is None or not isinstance(base.value, dict):
        return over
    children = dict(base.value)
    for name, child in over.value.items():
        if child.value is None:
            children.pop(name, None)
        else:
            children[name] = merge(children.get(name), child)
    if not base.value:
        return over._replace(value=children)
    return base._replace(value=children, changed_by=(*base.changed_by, over.origin))


def dotted(key: Sequence[str | int]) -> str:
    return ".".join(printable(part) for part in key)
