"""Why a request from outside is not carried out. Each way in reports these in its own terms."""

from collections.abc import Sequence
from typing import Any

from controller.site.messages import fix_for
from controller.text import printable


class Refusal(Exception):
    """The request is wrong. The message says why, and what would be right."""

    http_status = 422


class Conflict(Refusal):
    """The request is sound, but does not fit the site's state."""

    http_status = 409


class Busy(Refusal):
    http_status = 429


_FIXES = {
    "missing": "It is missing.",
    "extra_forbidden": "There is no such field.",
    "json_invalid": "It is not valid JSON.",
    "model_attributes_type": "Send a JSON object.",
    "model_type": "Send a JSON object.",
}


def reason_of(errors: Sequence[Any]) -> str:
    """pydantic's first complaint as one sentence, which does not repeat the value."""
    error = errors[0]
    place = [] if error["type"] == "json_invalid" else error["loc"]
    name = ".".join(printable(part) for part in place if part not in ("body", "query"))
    return f"{name or 'The body'}: {_FIXES.get(error['type']) or printable(fix_for(error), 300)}"
