"""A YAML mapping that remembers the file and line of every key."""

import re
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from controller.errors import InputError
from controller.site import messages, yaml_text
from controller.site.fields import resolve_path
from controller.site.tree import Key, Node, Origin, dotted, merge, node_of
from controller.text import as_utf8, printable

M = TypeVar("M", bound=BaseModel)
_FILE = re.compile(r"[/\\]|\.[A-Za-z]\w*$")


class Document:
    """Settings from files and --set options. Every method leaves the document unchanged."""

    def __init__(self, root: Node) -> None:
        self._root = root

    @cached_property
    def data(self) -> dict[str, Any]:
        """A plain copy, for reading."""
        return dict(self._root.plain())

    @classmethod
    def read(cls, path: Path) -> "Document":
        origin = Origin(str(path), path.absolute().parent)
        root = yaml_text.parse(_read_text(path), origin)
        if root.value is None:
            raise InputError(f"{path}: the file is empty. Write its settings as KEY: VALUE.")
        if not isinstance(root.value, dict):
            raise InputError(
                f"{path}: this is not a YAML file of settings. Write each as KEY: VALUE, "
                "with a space after the colon."
            )
        return cls(root)

    @classmethod
    def of(cls, data: dict[str, Any], source: str) -> "Document":
        """Data from elsewhere. Messages name `source`; paths start at the working folder."""
        return cls(node_of(data, Origin(source, Path.cwd())))

    def merged(self, over: "Document", replace: Collection[str] = ()) -> "Document":
        """Mappings merge deeply, but top-level keys in `replace` replace. A null removes a key."""
        base = self.without(*(name for name in replace if name in over._root.value))
        return Document(merge(base._root, over._root))

    def with_setting(self, assignment: str) -> "Document":
        """Applies `a.b.0.c=VALUE`. VALUE is YAML and replaces what was there; null removes it."""
        source = f"--set {printable(assignment, 120)}"
        name, equals, text = assignment.partition("=")
        key = tuple(name.strip().replace("[", ".").replace("]", "").split("."))
        if not (equals and all(key) and text.strip()) or len(key) > yaml_text.MAX_DEPTH:
            raise InputError(f"{source}: write it as KEY=VALUE, such as tick.period_ms=1000.")
        origin = Origin(source, Path.cwd(), key=key)
        text = text.strip()
        if text.startswith((">", "!=")):  # a comparison, which YAML would take for markup
            return Document(_assign(self._root, key, Node(text, origin)))
        return Document(_assign(self._root, key, yaml_text.parse(text, origin, numbered=False)))

    def nested(self, key: str) -> "Document":
        """This document under one key. Messages still spell keys as their own file does."""
        return Document(Node({key: self._root}, self._root.origin))

    def section(self, key: str) -> "Document":
        """The mapping under `key`; empty if there is none."""
        node = self._root.child(key)
        if node is None or node.value is None:
            origin = self._root.origin
            return Document(Node({}, origin._replace(key=(*origin.key, key))))
        if not isinstance(node.value, dict):
            raise self.error([key], "Write keys and values under it, as KEY: VALUE.")
        return Document(node)

    def without(self, *keys: str) -> "Document":
        kept = {name: node for name, node in self._root.value.items() if name not in keys}
        return Document(self._root._replace(value=kept))

    def path_at(self, *key: str | int) -> Path:
        """The path at `key`, relative to the folder of the file that wrote it."""
        node, absent = self._root.descend(key)
        is_path = not absent and isinstance(node.value, str | Path)
        try:
            return resolve_path(str(node.value) if is_path else "", node.origin.folder)
        except ValueError as error:
            raise self.error(key, str(error)) from None

    def validate(self, model: type[M]) -> M:
        """The settings as `model`, or an InputError that names file, line, key, value and fix."""
        root = self._root
        try:
            settings = model.model_validate(root.plain(with_folders=True))
        except ValidationError as first:
            root = _respelled(root, first)
            try:
                settings = model.model_validate(root.plain(with_folders=True))
            except ValidationError as error:
                raise messages.explain(root, model, error.errors()) from None
        for key in _flags_taken_as_numbers(root, settings):
            raise self.error(key, "Write a number.")
        return settings

    def error(self, key: Sequence[str | int], problem: str) -> InputError:
        """A message in the same form as those of `validate`, for a caller's own checks."""
        return messages.problem_at(self._root, key, problem)


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(yaml_text.MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Give a YAML file.") from None
    if len(raw) > yaml_text.MAX_BYTES:
        limit_mb = yaml_text.MAX_BYTES // 10**6
        raise InputError(f"{path}: it passes the limit of {limit_mb} MB for a YAML file.")
    return as_utf8(raw).decode()


def _assign(node: Node, key: Key, new: Node, depth: int = 0) -> Node:
    """A copy of `node` with `new` at `key[depth:]`."""
    if depth == len(key):
        return new
    if isinstance(node.value, str) and depth > 1 and _FILE.search(node.value):
        node = node._replace(value={"file": node}, text=None)  # x.csv is short for {file: x.csv}
    if not isinstance(node.value, dict | list):
        node = Node({}, new.origin._replace(key=new.origin.key[:depth]))
    part, depth = _next_part(node, key, depth)
    children = node.value.copy()
    child = node.child(part)
    if isinstance(children, list):
        if not str(part).isdecimal() or len(str(part)) > 9 or int(part) > len(children):
            raise InputError(
                f"{new.origin}: {dotted(key[: depth - 1])} is a list of {len(children)}. "
                f"Give an index from 0 to {len(children)}; the last adds an item."
            )
        part = int(part)
    if new.value is None and child is None:
        return node
    if new.value is None and depth == len(key):
        del children[part]
    elif child is None and isinstance(children, list):
        children.append(_assign(Node(None, new.origin), key, new, depth))
    else:
        children[part] = _assign(child or Node(None, new.origin), key, new, depth)
    is_own = node.origin.source == new.origin.source
    changes = node.changed_by if is_own else (*node.changed_by, new.origin)
    return node._replace(value=children, changed_by=changes)


def _next_part(node: Node, key: Key, depth: int) -> tuple[str | int, int]:
    """The next step along `key`, and the depth after it. Names may hold dots: `score.composite`."""
    if isinstance(node.value, dict):
        for end in range(len(key), depth + 1, -1):
            name = ".".join(map(str, key[depth:end]))
            if name in node.value:
                return name, end
    return key[depth], depth + 1


def _respelled(root: Node, error: ValidationError) -> Node:
    """Gives the schema what YAML's own typing hid: `group: 1` as text, `unit: "1"` as a choice."""
    for detail in error.errors()[:5000]:
        key = messages.key_of(root, detail)
        node, absent = root.descend(key)
        if absent or node.text is None or node.value is None:
            continue
        if detail["type"] in ("string_type", "path_type"):
            root = _replaced(root, key, node._replace(value=node.text))
        elif detail["type"] == "literal_error" and isinstance(node.value, str):
            for choice in detail["ctx"]["expected"].replace(" or ", ", ").split(", "):
                if choice.strip("'").lower() == node.value.strip().lower():
                    value = int(choice) if choice.isdecimal() else choice.strip("'")
                    root = _replaced(root, key, node._replace(value=value))
    return root


def _replaced(node: Node, key: Key, new: Node) -> Node:
    if not key:
        return new
    children = node.value.copy()
    part = str(key[0]) if isinstance(children, dict) else key[0]
    children[part] = _replaced(children[part], key[1:], new)
    return node._replace(value=children)


def _flags_taken_as_numbers(node: Node, result: Any, key: Key = ()) -> Iterator[Key]:
    """pydantic reads `power_kw: true` as 1 kW."""
    if isinstance(node.value, bool) and type(result) in (int, float):
        yield key
    elif isinstance(node.value, dict) and isinstance(result, BaseModel | dict):
        values = result if isinstance(result, dict) else vars(result)
        for name, child in node.value.items():
            yield from _flags_taken_as_numbers(child, values.get(name), (*key, name))
    elif isinstance(node.value, list) and isinstance(result, list | tuple):
        for index, (child, value) in enumerate(zip(node.value, result, strict=False)):
            yield from _flags_taken_as_numbers(child, value, (*key, index))
