"""From the varied keys to the list of cases."""

import itertools
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from controller.errors import InputError
from controller.text import printable

# A key's values, or named groups of settings that change together.
Axis = Sequence[Any] | Mapping[str, Mapping[str, Any]]

MAIN_TRACE = "trace"
_MOST_CASES = 100_000


@dataclass(frozen=True)
class Case:
    varied: dict[str, str]  # as the table shows it
    traces: tuple[str, ...]  # as for --trace
    settings: tuple[str, ...]  # as for --set

    @property
    def label(self) -> str:
        return ", ".join(f"{key}={value}" for key, value in self.varied.items())


def parse_axes(options: Sequence[str]) -> dict[str, Axis]:
    """Reads each `--vary KEY=A,B,C`."""
    axes: dict[str, Axis] = {}
    for option in options:
        key, _, text = option.partition("=")
        key, values, shown = key.strip(), _split(text), f"--vary {printable(option, 120)}"
        if not (key and all(values)):
            raise InputError(f"{shown}: write it as KEY=A,B,C, such as seed=1,2,3.")
        if key in axes:
            raise InputError(f"{shown}: that key is varied twice. List all its values at once.")
        axes[key] = list(dict.fromkeys(values))
    return axes


def cases_of(axes: Mapping[str, Axis]) -> list[Case]:
    """Every combination. The last key changes fastest."""
    count = math.prod(map(len, axes.values()))
    if count > _MOST_CASES:
        raise InputError(f"The grid has {count:,} cases; {_MOST_CASES:,} is the limit. Vary less.")
    choices = [
        list(axis.items())
        if isinstance(axis, Mapping)
        else [(_text(value), {key: value}) for value in axis]
        for key, axis in axes.items()
    ]
    return [_case(list(axes), chosen) for chosen in itertools.product(*choices)]


def _case(keys: list[str], chosen: Sequence[tuple[str, Mapping[str, Any]]]) -> Case:
    traces, settings = [], []
    for _, changes in chosen:
        for key, value in changes.items():
            text, (section, _, name) = _text(value), key.partition(".")
            is_file = text != "null" and not text.startswith("{")
            if key == MAIN_TRACE:
                traces.append(text)
            elif section == "traces" and name.isidentifier() and is_file:
                traces.append(f"{name}={text}")
            else:
                settings.append(f"{key}={text}")
    varied = {key: label for key, (label, _) in zip(keys, chosen, strict=True)}
    return Case(varied, tuple(traces), tuple(settings))


def _text(value: Any) -> str:
    return str(value) if isinstance(value, str | Path) else json.dumps(value, default=str)


def _split(text: str) -> list[str]:
    """At commas, except those inside brackets or double quotes."""
    values, depth, quoted = [""], 0, False
    for character in text:
        quoted ^= character == '"'
        if not quoted:
            depth += (character in "[{") - (character in "]}")
        if character == "," and depth <= 0 and not quoted:
            values.append("")
        else:
            values[-1] += character
    return [value.strip() for value in values]
