"""What the frequency service remembers."""

from dataclasses import dataclass, field

from controller.control.snapshot import Values


@dataclass(slots=True)
class SensorState:
    frequency_hz: float | None = None  # None while it cannot be trusted
    values: Values = field(default_factory=dict)  # the meter's, when they last changed
    changed_s: float = 0.0


@dataclass(slots=True)
class AlertState:
    active: bool = False
    beyond_since_s: list[float | None] = field(default_factory=list)  # for each threshold
    reserve_mean: float | None = None  # the share that reserve mode leaves out; None outside it


@dataclass(slots=True)
class GradientState:
    share: float = 0.0
    per_s: float = 0.0


@dataclass(slots=True)
class RestoreState:
    decided_utc_s: float = 0.0  # the start of the last product that was considered
    sample: int = 0  # since 1970
    drawn_s: float = 0.0  # within that sample
    seen_s: float = 0.0
    recent: list[float] = field(default_factory=list)  # the predictor's


@dataclass(slots=True)
class FrequencyState:
    sensor: SensorState = field(default_factory=SensorState)
    alert: AlertState = field(default_factory=AlertState)
    gradient: GradientState = field(default_factory=GradientState)
    restore: RestoreState = field(default_factory=RestoreState)
