"""What goes into the step, and what comes out."""

from dataclasses import dataclass

from controller.control.book import Fill, Order
from controller.control.journal import Action, Event
from controller.control.overrides import Command
from controller.control.schedule.data import PlannerAnswer

Values = dict[str, float | None]  # by quantity; None where the device gave no value
NEVER_S = 1e9  # the age of a device that was never heard; finite, so that JSON can hold it


@dataclass(slots=True)
class Reading:
    """A device's latest values."""

    values: Values
    age_s: float = 0.0  # 0 if they were asked for in this tick
    problem: str = ""  # why the last exchange failed


@dataclass(slots=True)
class Snapshot:
    time_s: float  # monotonic, from the start of the run
    utc_s: float  # the wall clock, which may step
    readings: dict[str, Reading]  # by device name
    commands: tuple[Command, ...] = ()
    fills: tuple[Fill, ...] = ()
    planned: PlannerAnswer | None = None


@dataclass(slots=True)
class Decision:
    status: str
    request_kw: float  # of the services
    base_kw: float  # scheduled or traded
    setpoints_kw: list[float]  # in the order of the site file's units
    actions: dict[str, tuple[Action, ...]]  # by device name
    events: list[Event]
    orders: list[Order]
    fell_back: bool
    signal: float | None = None  # of regulation, per unit, whether or not it can be followed
    regulation_kw: float = 0.0  # what a signal of 1 asks for now
    regulating_kw: float = 0.0  # regulation's part of `request_kw`, after SoC control
    outside_kw: float | None = None  # a setpoint from outside, which replaces every service
    limits_kw: tuple[float, ...] = ()  # in the order of the site's curtailable inverters
