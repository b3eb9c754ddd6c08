"""What all emulated devices share."""

from dataclasses import dataclass

from controller.control.snapshot import Values
from firmware_bridge.profile import ActionName, Profile
from hil.scenario.faults import Fault


@dataclass(slots=True)
class Surroundings:
    """What every device can sense."""

    time_s: float = 0.0
    tick: int = 0
    frequency_hz: float | None = 50.0  # None in a gap of the trace
    signal: float | None = None  # None in a gap of the trace


class Emulated:
    """A device. `faults` holds those that are active, by kind."""

    def __init__(self, profile: Profile, surroundings: Surroundings) -> None:
        self.profile = profile
        self.surroundings = surroundings
        self.faults: dict[str, Fault] = {}
        self.boots = 0

    def values(self) -> Values:
        """What it reports that the controller acts on in every tick."""
        return {}

    def details(self) -> Values:
        """The rest, which only its registers show."""
        return {}

    def full_scale(self) -> dict[str, float]:
        """The largest value in each unit, such as `kw`, by which scale factors are chosen."""
        return {}

    def write(self, quantity: str, value: float) -> None:
        """A register has been written."""

    def perform(self, action: ActionName) -> None:
        """The writes of one of the profile's actions have come."""

    def begin_fault(self, fault: Fault) -> None:
        if fault.kind == "reboot":
            self.boots += 1

    def sensed_frequency_hz(self) -> float | None:
        return 0.0 if "grid-loss" in self.faults else self.surroundings.frequency_hz
