"""An MQTT message as a request. A broker may delay one, so each must say when it was sent."""

import json
import time
from typing import Any

from pydantic import ValidationError

from controller.operator import requests
from controller.operator.refusal import Refusal, reason_of
from controller.operator.view import View
from controller.text import listing

# The others undo or excuse what an operator answers for, so they need the site's token.
NAMES = ("stop", "resume", "setpoint", "signal", "capacity", "series")


def fields_of(payload: bytes) -> dict[str, Any]:
    try:
        fields = json.loads(payload)
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict):
        raise Refusal('Send a JSON object, such as {"time": 1735689600}.')
    return fields


def request_of(name: str, fields: dict[str, Any], view: View, oldest_s: float) -> requests.Request:
    if name not in NAMES:
        raise Refusal(f"There is no such command. Use {listing(NAMES, 'or')}.")
    age_s = time.time() - _sent_s(fields.get("time"), view)
    if not abs(age_s) <= oldest_s:
        off = f"{age_s:.0f} s old" if age_s > 0 else f"{-age_s:.0f} s ahead"
        raise Refusal(f"time: It is {off}, and {oldest_s:g} s are allowed. Check both clocks.")
    try:
        return requests.BY_NAME[name].model_validate(
            {key: value for key, value in fields.items() if key not in ("time", "id")}
        )
    except ValidationError as error:
        raise Refusal(reason_of(error.errors())) from None


def _sent_s(given: Any, view: View) -> float:
    try:
        return view.utc_s(requests.moment_of(given))
    except ValueError:
        raise Refusal("time: Say when it was sent, in seconds since 1970 or as ISO 8601.") from None
