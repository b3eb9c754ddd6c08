"""A store on the DC side: a voltage behind a resistance, with current and voltage limits."""

from dataclasses import dataclass
from math import sqrt

from hil.plant.chemistry import Chemistry


@dataclass(frozen=True, slots=True)
class PackDesign:
    """A chemistry scaled to one unit."""

    chemistry: Chemistry
    energy_kwh: float
    charge_ohm_scale: float
    discharge_ohm_scale: float
    leakage_a: float
    max_charge_a: float
    max_discharge_a: float
    min_v: float
    max_v: float
    # The rating holds between these two. Beyond them the current limits taper.
    low_soc: float
    high_soc: float


def current_for(power_kw: float, open_circuit_v: float, ohm: float) -> float:
    """Solve P = (V - I R) I, in the form that also holds without resistance."""
    discriminant = open_circuit_v * open_circuit_v - 4000 * ohm * power_kw
    return 2000 * power_kw / (open_circuit_v + (sqrt(discriminant) if discriminant > 0 else 0))


class Pack:
    """The state of a store. Positive current and power are discharge."""

    __slots__ = ("design", "loss_kwh", "open_circuit_v", "soc")

    def __init__(self, design: PackDesign, soc: float) -> None:
        self.design = design
        self.soc = soc
        self.loss_kwh = 0.0
        chemistry = design.chemistry
        self.open_circuit_v = chemistry.cells_in_series * chemistry.open_circuit_v(soc)

    def draw(self, power_kw: float, duration_s: float) -> float:
        """Give power at the terminals. Return the mean given, which is less at full or empty."""
        design, volts = self.design, self.open_circuit_v
        ohm = self.resistance_ohm(power_kw)
        current_a = current_for(power_kw, volts, ohm)
        kwh_per_w = duration_s / 3.6e6
        soc_per_a = volts * kwh_per_w / design.energy_kwh

        leakage_a = design.leakage_a
        if leakage_a * soc_per_a > self.soc:
            leakage_a = self.soc / soc_per_a
        soc = self.soc - (current_a + leakage_a) * soc_per_a
        if not 0.0 <= soc <= 1.0:
            soc = 0.0 if soc < 0 else 1.0
            current_a = (self.soc - soc) / soc_per_a - leakage_a
            power_kw = (volts - current_a * ohm) * current_a / 1000

        self.soc = soc
        self.loss_kwh += (current_a * current_a * ohm + leakage_a * volts) * kwh_per_w
        chemistry = design.chemistry
        self.open_circuit_v = chemistry.cells_in_series * chemistry.open_circuit_v(soc)
        return power_kw

    def resistance_ohm(self, direction: float) -> float:
        design = self.design
        if direction < 0:
            return design.charge_ohm_scale * design.chemistry.charge_ohm(self.soc)
        return design.discharge_ohm_scale * design.chemistry.discharge_ohm(self.soc)

    def current_a(self, power_kw: float) -> float:
        return current_for(power_kw, self.open_circuit_v, self.resistance_ohm(power_kw))

    def terminal_v(self, current_a: float) -> float:
        return self.open_circuit_v - current_a * self.resistance_ohm(current_a)

    def power_kw(self, current_a: float) -> float:
        return self.terminal_v(current_a) * current_a / 1000

    def charge_limit_a(self) -> float:
        design = self.design
        if self.soc <= design.high_soc:
            return design.max_charge_a
        tapered_a = design.max_charge_a * (1 - self.soc) / (1 - design.high_soc)
        return _within(tapered_a, design.max_v - self.open_circuit_v, self.resistance_ohm(-1))

    def discharge_limit_a(self) -> float:
        design = self.design
        if self.soc >= design.low_soc:
            return design.max_discharge_a
        tapered_a = design.max_discharge_a * self.soc / design.low_soc
        return _within(tapered_a, self.open_circuit_v - design.min_v, self.resistance_ohm(1))


def _within(current_a: float, headroom_v: float, ohm: float) -> float:
    """Cut a current to what keeps the terminals inside a voltage limit."""
    return min(current_a, max(headroom_v, 0.0) / ohm) if ohm else current_a
