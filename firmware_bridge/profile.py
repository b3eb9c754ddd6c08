"""The schema of a device profile: a register map and its write sequences, as data."""

import difflib
from itertools import permutations
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from firmware_bridge.quantities import QUANTITIES, REQUIRED, SETPOINTS, TEXTS, Role

BUNDLED_PROFILES = Path(__file__).parent / "profiles"

Address = Annotated[int, Field(ge=0, le=0xFFFF)]
Table = Literal["holding", "input", "coil", "discrete"]
PointType = Literal["u16", "s16", "u32", "s32", "acc32", "u64", "s64", "f32", "string", "bit"]
ActionName = Literal[
    "connect", "arm", "enable", "start", "stop", "reset", "release", "heartbeat", "refresh"
]
VARIABLES = ("revert_s", "heartbeat")


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Point(_Strict):
    """One value in a device's registers."""

    quantity: str = Field(description="What it means. Default: the point's name.")
    model: int | None = Field(None, description="The SunSpec model that `address` counts from.")
    address: Address = Field(description="Zero-based wire address, or offset in the model.")
    table: Table = Field("holding", description="Which Modbus table holds it.")
    type: PointType = Field("u16", description="Unsigned, signed, float, text or one bit.")
    length: Annotated[int, Field(ge=1, le=60)] = Field(16, description="Registers of a string.")
    word_order: Literal["high-first", "low-first"] = Field(
        "high-first", description="Of values that span registers."
    )
    scale: Annotated[float, Field(gt=0)] = Field(1, description="Quantity per raw count.")
    scale_factor: Address | None = Field(None, description="Address of a power-of-ten register.")
    sign: Literal[1, -1] = Field(1, description="-1 where the device counts the other way.")
    not_implemented: Literal["sunspec"] | tuple[int, ...] = Field(
        (), description="Raw values that mean no value, or `sunspec` for the type's own."
    )
    true_when: tuple[int, ...] | None = Field(None, description="Raw values that set a flag.")
    false_when: tuple[int, ...] | None = Field(None, description="Raw values that clear a flag.")
    access: Literal["read", "write", "read-write"] = Field("read", description="What is allowed.")
    flash: bool = Field(False, description="Writes wear the device, so they have a budget.")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (self.type == "bit") != (self.table in ("coil", "discrete")):
            raise ValueError("Type bit goes with table coil or discrete, and no other type does.")
        if (self.type == "string") != (self.quantity in TEXTS):
            raise ValueError(f"Type string goes with {', '.join(TEXTS)}, and no other type does.")
        if self.access != "read" and (self.table != "holding" or self.type == "string"):
            raise ValueError("Only numbers in holding registers can be written.")
        if self.scale_factor is not None and abs(self.scale_factor - self.address) > 120:
            raise ValueError("Put scale_factor within 120 registers: one request must hold both.")
        if self.scale_factor is not None and self.access == "write":
            raise ValueError("A point with a scale_factor must be readable: use read-write.")
        if self.address + self.size > 0x10000:
            raise ValueError("The point runs past address 65535.")
        return self

    @property
    def size(self) -> int:
        """How many registers it takes."""
        if self.type == "string":
            return self.length
        return 1 if self.type == "bit" else int(self.type[-2:]) // 16

    @property
    def is_flag(self) -> bool:
        return self.true_when is not None or self.false_when is not None


class Profile(_Strict):
    """How to read and drive one kind of device."""

    version: Literal[1] = Field(description="The format's version.")
    role: Role = Field(description="What the device is to the site.")
    description: str = Field("", description="The device, and the source of the map.")
    tried_on_hardware: bool = Field(False, description="If false, `check` says so.")
    models: dict[int, Annotated[int, Field(ge=1, le=2000)]] = Field(
        {}, description="SunSpec models and their lengths. Their addresses are found by walking."
    )
    defaults: dict[str, Any] = Field({}, description="Keys that every point starts from.")
    max_count: Annotated[int, Field(ge=1, le=125)] = Field(125, description="Registers per read.")
    max_gap: Annotated[int, Field(ge=0, le=124)] = Field(
        8, description="Unwanted registers that a read may span."
    )
    holes: tuple[Address, ...] = Field((), description="Addresses that no read may span.")
    write_function: Literal[6, 16] = Field(16, description="6 writes one register at a time.")
    watchdog_s: Annotated[float, Field(gt=0)] | None = Field(
        None, description="The device's fixed time-out, where it has no `revert_s`."
    )
    parameters: dict[str, str] = Field(
        {}, description="Values that the site file must give, each with its meaning."
    )
    points: dict[str, Point] = Field(description="The registers, by name.")
    actions: dict[ActionName, dict[str, float | str]] = Field(
        {}, description="Points to write, in order: a number, a variable or a parameter each."
    )

    @model_validator(mode="before")
    @classmethod
    def _fill_points(cls, given: Any) -> Any:
        if not (isinstance(given, dict) and isinstance(given.get("points"), dict)):
            return given
        defaults = given.get("defaults")
        shared = defaults if isinstance(defaults, dict) else {}
        points = {
            name: {"quantity": name, **shared, **point} if isinstance(point, dict) else point
            for name, point in given["points"].items()
        }
        return {**given, "points": points}

    @model_validator(mode="after")
    def _has_usable_points(self) -> Self:
        known = QUANTITIES[self.role]
        written = {name for action in self.actions.values() for name in action}
        for name, point in self.points.items():
            if point.quantity not in known and name not in written:
                nearest = difflib.get_close_matches(point.quantity, known, n=1, cutoff=0)[0]
                raise ValueError(
                    f"points.{name} is no quantity of a {self.role}, and no action writes it. "
                    f"Did you mean {nearest}?"
                )
            if point.model not in (self.models or (None,)):
                raise ValueError(f"Give points.{name} one of the models listed under models.")
            last = max(point.address + point.size - 1, point.scale_factor or 0)
            if point.model is not None and last > self.models[point.model] + 1:
                raise ValueError(f"points.{name} lies beyond the end of model {point.model}.")
            if point.quantity in SETPOINTS and point.access == "read":
                raise ValueError(f"Give points.{name} access: write or read-write.")
        for choices in REQUIRED[self.role]:
            if not self.quantities.intersection(choices):
                raise ValueError(f"A {self.role} needs a point for {' or '.join(choices)}.")
        return self

    @model_validator(mode="after")
    def _has_no_overlap(self) -> Self:
        """Points may share an address, and a flag may look at one word of a longer point."""
        for (name, point), (other_name, other) in permutations(self.points.items(), 2):
            is_inside = point.address < other.address < point.address + point.size
            is_beside = (point.table, point.model) == (other.table, other.model)
            if is_inside and is_beside and not other.is_flag:
                raise ValueError(
                    f"points.{other_name} lies inside points.{name}, which takes {point.size} "
                    f"registers from {point.address}. Correct an address or a type."
                )
        return self

    @model_validator(mode="after")
    def _has_usable_actions(self) -> Self:
        variables = (*VARIABLES, *self.parameters)
        for action, writes in self.actions.items():
            for name, value in writes.items():
                if name not in self.points or self.points[name].access == "read":
                    raise ValueError(f"actions.{action} writes {name}. Add it as a writable point.")
                if isinstance(value, str) and value not in variables:
                    raise ValueError(
                        f"actions.{action}.{name} is {value!r}. "
                        f"Use a number or one of: {', '.join(variables)}."
                    )
        return self

    @property
    def quantities(self) -> set[str]:
        return {point.quantity for point in self.points.values()}
