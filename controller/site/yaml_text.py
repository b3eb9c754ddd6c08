"""YAML text to a tree, without YAML 1.1's surprises.

The tree is built from the parser's events. That keeps each key's line, sees duplicate keys, stops
at the limits before any work is done, and leaves `no`, `08:00` and `2025-04-03` as text for the
schema to interpret.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import yaml

from controller.errors import InputError
from controller.site.tree import Key, Node, Origin, dotted
from controller.text import printable

MAX_BYTES = 8_000_000
MAX_DEPTH = 40
MAX_VALUES = 500_000  # with every alias expanded

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?[0-9]{1,30}(_[0-9]{3}){0,9}")
_PREFIXED = re.compile(r"[-+]?0(x[0-9a-f]{1,32}(_[0-9a-f]{1,8}){0,8}|o[0-7]{1,32}|b[01]{1,64})")
_FLOAT = re.compile(r"[-+]?([0-9]+(_[0-9]{3})*(\.[0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?")
_INDENT = re.compile(r"^[ \t]+", re.MULTILINE)
_CURLY = re.compile("[“„”](.*)[”“]|[‘‚’](.*)[’‘]")
_FIXES = {
    "nesting depth": f"Keep within the limit of {MAX_DEPTH} levels.",
    "mapping values": "Check the indentation, and put text that contains ': ' in quotes.",
    "expected ':'": "Write KEY: VALUE, with a space after the colon.",
    "escape": "Write a Windows path with / or in single quotes.",
    "hexdecimal": "Write a Windows path with / or in single quotes.",
    "quoted scalar": "Close the quote.",
    "flow": "Close the bracket, and separate its items with commas.",
    "block scalar": 'Put a value that starts with > or | in quotes, such as ">= 0.9".',
    "any token": "Put a value that starts with %, @ or ` in quotes.",
}


def parse(text: str, origin: Origin, *, numbered: bool = True) -> Node:
    """The one document in `text`. `numbered` is off where lines mean nothing, as in --set."""
    text = text.replace("\u00a0", " ").replace("\u200b", "")  # pasted from a web page
    if not re.search(r"^ *\t[ \t]*[^\s#]", text, re.MULTILINE):
        return _parse(re.sub(r"(?m)^[ \t]+(?=#|$)", "", text), origin, numbered)
    return _parse_with_tabs(text, origin)


def _parse_with_tabs(text: str, origin: Origin) -> Node:
    """YAML forbids tabs. They are accepted where their width does not change the meaning."""
    readings: list[Node] = []
    for width in (2, 4, 8):
        with suppress(InputError):
            readings.append(_parse(_expand_tabs(text, width), origin, True))
    if not readings:
        return _parse(_expand_tabs(text, 4), origin, True)
    if all(reading.plain() == readings[0].plain() for reading in readings):
        return readings[0]
    line = next(n for n, row in enumerate(text.split("\n"), 1) if re.match(r" *\t", row))
    raise InputError(
        f"{origin.source}, line {line}: tabs and spaces are mixed, so the nesting is unclear. "
        "Indent with spaces."
    )


def _expand_tabs(text: str, width: int) -> str:
    return _INDENT.sub(lambda indent: indent[0].expandtabs(width), text)


def _parse(text: str, origin: Origin, numbered: bool) -> Node:
    try:
        return _Builder(yaml.parse(text, _LOADER), origin, numbered).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, origin, numbered) from None
    except (yaml.YAMLError, UnicodeError):
        raise InputError(
            f"{origin.source}: this is not YAML text; it holds control characters. "
            "Save it as plain UTF-8 text."
        ) from None


def _syntax_error(
    error: yaml.MarkedYAMLError, text: str, origin: Origin, numbered: bool
) -> InputError:
    said = f"{error.context or ''} {error.problem}"
    # An unclosed quote or bracket is noticed far below the line that needs the fix.
    opened = any(word in said for word in ("quoted scalar", "flow", "simple key"))
    mark = error.context_mark if opened and error.context_mark else error.problem_mark
    lines = text.split("\n")
    index = min(mark.line if mark else 0, len(lines) - 1)
    fix = next((fix for sign, fix in _FIXES.items() if sign in said), "Check the indentation.")
    where = origin._replace(line=index + 1 if numbered else None)
    return InputError(
        f"{where}: `{printable(lines[index].strip())}` is not valid YAML ({error.problem}). {fix}"
    )


def _scalar(text: str) -> Any:
    lower = text.lower().replace("−", "-")
    if lower in _WORDS:
        return _WORDS[lower]
    if _INTEGER.fullmatch(lower):
        return int(lower)
    if _PREFIXED.fullmatch(lower):
        return int(lower, 0)
    if _FLOAT.fullmatch(lower):
        return float(lower)
    if curly := _CURLY.fullmatch(text):  # a word processor's quotes
        return curly[1] or curly[2] or ""
    return text


class _Builder:
    def __init__(self, events: Iterator[Any], origin: Origin, numbered: bool) -> None:
        self._events = events
        self._origin = origin
        self._numbered = numbered
        self._anchors: dict[str, tuple[Node, int, int]] = {}  # node, values in it, its height
        self._values = 0
        self._deepest = 0

    def document(self) -> Node:
        root = Node(None, self._origin)
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                node = self._node(next(self._events), self._origin)
                if node.value is not None and root.value is not None:
                    raise self._error(event, "a second document starts here. Remove the ---.")
                root = root if node.value is None else node
        return root

    def _at(self, event: Any, key: Key) -> Origin:
        line = event.start_mark.line + 1 if self._numbered else None
        return Origin(self._origin.source, self._origin.folder, line, key)

    def _error(self, event: Any, problem: str) -> InputError:
        return InputError(f"{self._at(event, ())}: {problem}")

    def _count(self, event: Any, values: int, depth: int) -> None:
        self._values += values
        self._deepest = max(self._deepest, depth)
        if depth > MAX_DEPTH:
            raise self._error(event, f"the nesting passes the limit of {MAX_DEPTH} levels.")
        if self._values > MAX_VALUES:
            raise self._error(
                event, f"with its aliases expanded, the file passes {MAX_VALUES:,} values."
            )

    def _node(self, event: Any, origin: Origin) -> Node:
        depth = len(origin.key)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                name = printable(event.anchor)
                raise self._error(event, f"*{name} needs a finished &{name} above it, or quotes.")
            node, values, height = self._anchors[str(event.anchor)]
            self._count(event, values, depth + height)
            return node._replace(origin=origin)
        values_before, deepest_before, self._deepest = self._values, self._deepest, 0
        self._count(event, 1, depth)
        node = self._content(event, origin)
        if event.anchor:
            self._anchors[event.anchor] = node, self._values - values_before, self._deepest - depth
        self._deepest = max(self._deepest, deepest_before)
        return node

    def _content(self, event: Any, origin: Origin) -> Node:
        tag = (event.tag or "").removeprefix("tag:yaml.org,2002:")
        if tag not in ("", "str", "int", "float", "bool", "null", "map", "seq"):
            raise self._error(
                event, f"the tag {printable(tag)} is not supported. Put the value in quotes."
            )
        if isinstance(event, yaml.ScalarEvent):
            is_text = tag == "str" or (event.style and not tag)
            return Node(event.value if is_text else _scalar(event.value), origin, event.value)
        if isinstance(event, yaml.MappingStartEvent):
            return Node(self._mapping(origin.key), origin)
        items: list[Node] = []
        while not isinstance(item := next(self._events), yaml.SequenceEndEvent):
            items.append(self._node(item, self._at(item, (*origin.key, len(items)))))
        return Node(items, origin)

    def _mapping(self, key: Key) -> dict[str, Node]:
        children: dict[str, Node] = {}
        inherited: dict[str, Node] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be a plain name. Remove the extra brackets.")
            name = event.value
            if name in children:
                first = children[name].origin.line
                raise self._error(
                    event,
                    f"{dotted((*key, name))} is given twice"
                    f"{f', first on line {first}' if first else ''}. Keep one.",
                )
            node = self._node(next(self._events), self._at(event, (*key, name)))
            if name == "<<":
                inherited = self._inherited(event, node) | inherited
            else:
                children[name] = node
        return inherited | children

    def _inherited(self, event: Any, node: Node) -> dict[str, Node]:
        inherited: dict[str, Node] = {}
        for parent in node.value if isinstance(node.value, list) else [node]:
            if not isinstance(parent.value, dict):
                raise self._error(event, "<< takes a mapping, such as <<: *defaults.")
            inherited = parent.value | inherited
        return inherited
