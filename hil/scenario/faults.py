"""The faults that a scenario can inject, and where each makes sense."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from controller.site.document import Document
from controller.site.fields import Fraction, NonNegative, Seconds, Section
from controller.site.installation import Installation, SiteDevice
from controller.text import listing, nearest

FaultKind = Literal[
    "silent", "disconnect", "slow", "garbled", "reboot", "frozen", "exception", "not-implemented",
    "rescale", "trip", "derate", "soc-jump", "sign-flip", "grid-loss", "emergency-stop",
]  # fmt: skip

# These need registers and wires. They can also hit a whole link.
WIRE_KINDS = frozenset(
    (
        "silent",
        "disconnect",
        "slow",
        "garbled",
        "reboot",
        "frozen",
        "exception",
        "not-implemented",
        "rescale",
    )
)
# These keep a reply from arriving whole and at once.
DISTURBING_KINDS = frozenset(("silent", "disconnect", "slow", "garbled", "reboot"))
GRID = "grid"

_ROLES: dict[str, tuple[str, ...]] = {
    "trip": ("converter", "bms"),
    "derate": ("converter", "bms"),
    "soc-jump": ("converter", "bms"),
    "sign-flip": ("converter", "bms", "meter"),
    "emergency-stop": ("stop",),
}
_OPTIONS: dict[str, tuple[str, ...]] = {
    "share": ("silent", "slow", "garbled"),
    "delay": ("slow",),
    "code": ("exception",),
    "point": ("exception", "not-implemented"),
    "limit_kw": ("derate",),
    "by": ("soc-jump",),
}


class Fault(Section):
    """Something that goes wrong, from the first tick at or after `at`."""

    at: Seconds = Field(description="When it begins.")
    duration_s: Annotated[Seconds, Field(gt=0)] | None = Field(
        None, alias="for", description="How long it lasts. Default: to the end; a reboot, 4 s."
    )
    target: str = Field(description="A device, a link, or `grid`.")
    kind: FaultKind = Field(description="What goes wrong.")
    share: Fraction = Field(1.0, description="The share of requests that it hits.")
    delay: Seconds | None = Field(None, description="Of each reply. Default: 2.5 time-outs.")
    code: Annotated[int, Field(ge=1, le=11)] | None = Field(
        None, description="The Modbus exception. Default: 4, or 2 for one point."
    )
    point: str | None = Field(None, description="The one point that it hits. Default: all.")
    limit_kw: NonNegative | None = Field(None, description="Default: half of `power_kw`.")
    by: Annotated[float, Field(ge=-1, le=1)] | None = Field(
        None, description="Added to the reported SoC. Default: 0.3, toward the farther end."
    )

    @model_validator(mode="before")
    @classmethod
    def _with_percent_as_number(cls, given: Any) -> Any:
        by = given.get("by") if isinstance(given, dict) else None
        return {**given, "by": f"{str(by)[:-1].strip()}e-2"} if str(by).endswith("%") else given

    @model_validator(mode="after")
    def _has_only_its_own_options(self) -> Self:
        for option in sorted(self.model_fields_set & _OPTIONS.keys()):
            if self.kind not in _OPTIONS[option]:
                raise ValueError(f"Remove {option}: it belongs to {listing(_OPTIONS[option])}.")
        return self

    @property
    def end_s(self) -> float:
        return self.at + (self.duration_s or (4.0 if self.kind == "reboot" else math.inf))


def victims(fault: Fault, installation: Installation) -> list[SiteDevice]:
    """The devices that a fault acts on."""
    if fault.target in installation.devices:
        return [installation.devices[fault.target]]
    if fault.kind == "grid-loss":
        return list(installation.devices.values())
    return installation.on_link(fault.target)


def check_fault(document: Document, index: int, fault: Fault, installation: Installation) -> None:
    targets = _targets_for(fault.kind, installation)
    if fault.target not in targets:
        guess = nearest(fault.target, targets)
        choices = (
            f"Choose from {listing(targets, 'or')}."
            if targets
            else "This site has no device that it can hit."
        )
        raise document.error(
            ("faults", index, "target"),
            f"It is no target for {fault.kind}. {f'Did you mean {guess}?' if guess else choices}",
        )
    points = {name for device in victims(fault, installation) for name in device.profile.points}
    if fault.point is not None and fault.point not in points:
        raise document.error(
            ("faults", index, "point"), f"Choose from {listing(sorted(points), 'or', 40)}."
        )


def _targets_for(kind: FaultKind, installation: Installation) -> list[str]:
    if kind == "grid-loss":
        return [GRID]
    devices = [device for device in installation.devices.values() if _can_hit(kind, device)]
    links = [device.settings.link for device in devices] if kind in WIRE_KINDS else []
    return list(dict.fromkeys([*(device.name for device in devices), *links]))


def _can_hit(kind: FaultKind, device: SiteDevice) -> bool:
    profile = device.profile
    if kind == "rescale":
        return any(point.scale_factor is not None for point in profile.points.values())
    if kind == "soc-jump":
        return "soc" in profile.quantities
    return kind in WIRE_KINDS or profile.role in _ROLES[kind]
