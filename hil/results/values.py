"""A summary as dotted keys."""

from collections.abc import Iterator, Mapping
from typing import Any

_PROVENANCE = ("version", "versions", "input_hashes", "scenario", "last_words")


def leaves(tree: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every value of nested mappings and lists, under its dotted key."""
    for key, value in tree.items():
        if isinstance(value, list) and value:
            value = dict(enumerate(value))
        if isinstance(value, dict) and value:
            yield from leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def figures(tree: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """The single values by which runs can be set side by side: no lists, no provenance."""
    found: dict[str, Any] = {}
    for key, value in tree.items():
        if prefix + key in _PROVENANCE or isinstance(value, list | tuple):
            continue
        found |= (
            figures(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return found


def is_wall_clock(key: str) -> bool:
    """Such a figure differs between two runs of the same inputs."""
    parts = key.split(".")
    return (
        parts[0] == "wire"
        or parts[-1] in ("wall_s", "speed")
        or (parts[0] == "timing" and any(part.endswith("_us") for part in parts))
    )
