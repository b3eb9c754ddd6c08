"""A setting as the user must write it, which depends on where the series was named."""

import json
import re
import shlex
from collections.abc import Callable

from controller.series.vocabulary import words

# From a key and its value. The value of `where` is COLUMN=VALUE.
Spelling = Callable[[str, str], str]


def as_option(key: str, value: str) -> str:
    flag = f"--{key.replace('_', '-')}"
    return flag if key == "text_as_gaps" else f"{flag} {shlex.quote(value)}"


def as_key(key: str, value: str) -> str:
    if key == "where":
        column, _, wanted = value.partition("=")
        return f"{{file: ..., where: {{{_scalar(column)}: {_scalar(wanted)}}}}}"
    return f"{{file: ..., {key}: {_scalar(value)}}}"


def as_set(place: str) -> Spelling:
    """For the series at a dotted key of a scenario, such as `traces.price`."""

    def spelling(key: str, value: str) -> str:
        if key == "where":
            column, _, value = value.partition("=")
            key += "." + (column if column.isidentifier() else words(column).replace(" ", "_"))
        return f"--set {shlex.quote(f'{place}.{key}={_scalar(value)}')}"

    return spelling


def _scalar(text: str) -> str:
    is_plain = re.fullmatch(r"\w[\w./-]*", text) and text.lower() != "null"
    return text if is_plain else json.dumps(text, ensure_ascii=False)
