"""What can be asked of a site from outside. REST, MQTT and Modbus all make these."""

import re
from datetime import UTC, datetime
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

from controller.site.fields import parse_moment

MOST_VALUES = 1500
_LARGEST = 1e9


def moment_of(given: Any) -> datetime:
    if re.fullmatch(r"\d{9,10}(\.\d*)?", str(given), re.ASCII):
        return datetime.fromtimestamp(float(given), UTC)
    if not isinstance(given, str) or len(given) > 60:
        raise ValueError("Write a time as 2025-04-03T08:00+02:00, or in seconds since 1970.")
    return parse_moment(re.sub(r"(?<=\d)(T\S+) (?=\d)", r"\1+", given))  # a URL's + is a space


Time = Annotated[
    datetime,
    BeforeValidator(moment_of),
    WithJsonSchema({"type": ["string", "number"], "examples": ["2025-04-03T08:00+02:00"]}),
]
Number = Annotated[float, Field(ge=-_LARGEST, le=_LARGEST)]
Name = Annotated[str, Field(max_length=300)]


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class Stop(Request):
    """Every unit goes to zero at the next tick, and stays there over a restart."""


class Resume(Request):
    """Lifts a stop and brings back the units that are latched."""

    unit: Name | None = Field(None, description="Bring back only this unit, and lift no stop.")


class TakeOut(Request):
    """The unit holds zero until it is resumed. The others take over its share."""

    unit: Name


class Acknowledge(Request):
    """Marks a standing alarm as seen. It goes on standing until its cause is gone."""

    source: Name
    kind: Name


class Setpoint(Request):
    """The storage's total power. It replaces every service, within every limit."""

    power_kw: Number | None = Field(description="Positive is discharge. null withdraws it.")
    for_s: float = Field(60, gt=0, description="It expires after this time.")


class Signal(Request):
    """The regulation signal. It replaces the gateway's, and lasts until the site's stale time."""

    signal: Annotated[float, Field(ge=-1, le=1)] | None = Field(
        description="Per unit; positive is discharge. null withdraws it."
    )


class Capacity(Request):
    """A capacity that a market has awarded. For its time it replaces any other."""

    service: Name = Field("regulation", description="regulation, frequency or reserve.")
    power_kw: float = Field(ge=0, le=_LARGEST)
    start: Time | None = Field(
        None, description="Default: now. In the site's zone unless it has one."
    )
    for_s: float = Field(3600, ge=1, le=7 * 86400, description="How long it holds.")


class Series(Request):
    """Values for the planner. Each holds for one step; null is a gap."""

    feed: Name = Field(description="Its key in the site file, such as tariff.buy or load.")
    start: Time = Field(description="Of the first value; in the site's zone unless it has one.")
    step_s: float = Field(ge=1, le=86400)
    values: list[Number | None] = Field(
        min_length=1, max_length=MOST_VALUES, description="Prices per MWh, or powers in kW."
    )


# As the last part of a REST path, and of an MQTT topic.
BY_NAME: dict[str, type[Request]] = {
    "stop": Stop,
    "resume": Resume,
    "take-out": TakeOut,
    "acknowledge": Acknowledge,
    "setpoint": Setpoint,
    "signal": Signal,
    "capacity": Capacity,
    "series": Series,
}
