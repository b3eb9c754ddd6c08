"""All that the step remembers. It is plain data, so a checkpoint can hold it."""

from dataclasses import dataclass, field
from enum import StrEnum

from controller.control.book import Commitment, Position
from controller.control.overrides import Overrides
from controller.control.schedule.data import ScheduleState
from controller.control.services.frequency.state import FrequencyState
from controller.control.snapshot import NEVER_S, Values
from controller.wear.usage import Usage


class Status(StrEnum):
    """The site's state."""

    STARTING = "starting"
    RUNNING = "running"
    HOLDING = "holding"  # at zero until the cause goes away
    STOPPED = "stopped"  # at zero until an operator resumes
    STOPPING = "stopping"
    OFF = "off"


class Phase(StrEnum):
    """A unit's state."""

    IDENTIFYING = "identifying"
    CONNECTING = "connecting"
    ARMING = "arming"
    ENABLING = "enabling"
    RUNNING = "running"
    OUT = "out"
    TESTING = "testing"
    TRIPPED = "tripped"
    LATCHED = "latched"
    RELEASED = "released"


# Looking up an enum's member costs as much as ten comparisons, so each tick uses these.
SITE_RUNNING, UNIT_RUNNING = Status.RUNNING, Phase.RUNNING
SITE_ACTIVE = (Status.RUNNING, Status.STARTING)


@dataclass(slots=True)
class Hearing:
    """What is known of one device."""

    values: Values = field(default_factory=dict)  # the last that could be trusted
    trusted_s: float = -NEVER_S
    changed_s: float = -NEVER_S  # the last sign of life
    heartbeat: float | None = None
    doubt: str = ""  # why the latest values are not used


@dataclass(slots=True)
class SocState:
    reported: float | None = None
    # Where integrated power puts the SoC, with the stated losses and with none.
    low: float = 0.5
    high: float = 0.5
    slack: float = 0.0  # how far unmeasured power may have moved it
    drift: float = 0.0
    doubted: bool = False
    recovering: bool = False


@dataclass(slots=True)
class ResponseState:
    power_kw: float = 0.0  # our best knowledge of what the unit delivers
    reversed_s: float = 0.0  # for how long each symptom has lasted
    astray_s: float = 0.0
    bms_reversed_s: float = 0.0
    suspect: str = ""  # the symptom that a test pulse must disprove


@dataclass(slots=True)
class UnitKept:
    latch_reason: str = ""
    trips: int = 0
    charged_kwh: float = 0.0
    discharged_kwh: float = 0.0
    usage: Usage = field(default_factory=Usage)


@dataclass(slots=True)
class UnitState:
    phase: Phase = Phase.IDENTIFYING
    since_s: float = 0.0
    acted_s: float = -NEVER_S
    setpoint_kw: float = 0.0
    trip_times_s: list[float] = field(default_factory=list)
    converter: Hearing = field(default_factory=Hearing)
    bms: Hearing = field(default_factory=Hearing)
    soc: SocState = field(default_factory=SocState)
    response: ResponseState = field(default_factory=ResponseState)


@dataclass(slots=True)
class GridState:
    meter: Hearing = field(default_factory=Hearing)
    storage_kw: list[float] = field(default_factory=list)  # over the meter's longest lag
    storage_at_change_kw: float = 0.0
    # The site's own load less generation: if the meter is right, and if it is reversed.
    load_kw: float | None = None
    reversed_load_kw: float = 0.0
    held_load_kw: float = 0.0
    noise_kw: float = 0.0
    evidence: float = 0.0  # that the meter is reversed
    suspected: bool = False
    reversed: bool = False
    pulse_s: float = -NEVER_S


@dataclass(slots=True)
class GenerationState:
    inverters: dict[str, Hearing] = field(default_factory=dict)  # by plant, as are the others
    available_kw: dict[str, float | None] = field(default_factory=dict)
    limits_kw: dict[str, float] = field(default_factory=dict)
    armed: list[str] = field(default_factory=list)
    recent_kw: list[float] = field(default_factory=list)  # of all, over the meter's longest lag
    load_kw: float | None = None


@dataclass(slots=True)
class CallState:
    gateway: Hearing = field(default_factory=Hearing)
    asked_kw: float | None = None


@dataclass(slots=True)
class Kept:
    """What lasts over a restart."""

    stop_reason: str = ""
    ticks: int = 0
    fallbacks: int = 0
    units: dict[str, UnitKept] = field(default_factory=dict)
    commitments: list[Commitment] = field(default_factory=list)
    frequency_habits: list[float] = field(default_factory=list)  # what the predictor has learnt


@dataclass(slots=True)
class State:
    units: list[UnitState]
    kept: Kept
    dispatch_memory: list[float]
    regulation_memory: list[float] = field(default_factory=list)
    time_s: float = 0.0
    status: Status = Status.STARTING
    hold_until_s: float = -NEVER_S
    alarms: dict[str, dict[str, str]] = field(default_factory=dict)  # by source and kind
    signal: Hearing = field(default_factory=Hearing)
    emergency_stop: Hearing = field(default_factory=Hearing)
    grid: GridState = field(default_factory=GridState)
    frequency: FrequencyState = field(default_factory=FrequencyState)
    position: Position = field(default_factory=Position)
    overrides: Overrides = field(default_factory=Overrides)
    schedule: ScheduleState = field(default_factory=ScheduleState)
    generation: GenerationState = field(default_factory=GenerationState)
    calls: dict[str, CallState] = field(default_factory=dict)  # by service

    def net_load_kw(self) -> float | None:
        """Load less generation, while the meter can be trusted."""
        grid = self.grid
        if grid.load_kw is None or grid.suspected or "meter" in self.alarms:
            return None
        return grid.held_load_kw
