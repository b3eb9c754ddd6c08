"""The devices that only report: the meter, the signal gateway and the emergency stop."""

from controller.control.snapshot import Values
from firmware_bridge.profile import Profile
from hil.devices.base import Emulated, Surroundings
from hil.plant.meter import PlantMeter


class Meter(Emulated):
    def __init__(
        self, profile: Profile, surroundings: Surroundings, meter: PlantMeter, most_kw: float
    ) -> None:
        super().__init__(profile, surroundings)
        self._meter = meter
        self._most_kw = most_kw

    def values(self) -> Values:
        power_kw = self._meter.reading_kw
        return {
            "power_kw": -power_kw if "sign-flip" in self.faults else power_kw,
            "frequency_hz": self.sensed_frequency_hz(),
        }

    def details(self) -> Values:
        return {
            "import_kwh": self._meter.import_kwh,
            "export_kwh": self._meter.export_kwh,
            "heartbeat": self.surroundings.time_s // 1,
        }

    def full_scale(self) -> dict[str, float]:
        return {"kw": self._most_kw, "kwh": self._most_kw * 8760}


class SignalGateway(Emulated):
    def values(self) -> Values:
        signal = self.surroundings.signal
        return {
            "regulation": signal,
            "valid": signal is not None,
            "heartbeat": self.surroundings.time_s // 1,
        }


class StopInput(Emulated):
    def values(self) -> Values:
        return {"stop": "emergency-stop" in self.faults, "heartbeat": self.surroundings.time_s // 1}
