"""One storage unit of the plant: a pack behind a converter."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from controller.site.storage import UnitSettings
from hil.plant.pack import Pack
from hil.plant.settings import UnitPhysics
from hil.plant.sizing import rated_heat_kw, size_unit
from hil.plant.thermal import STEP_S, Thermal


@dataclass(frozen=True)
class Upkeep:
    """What a unit has drawn from the auxiliary supply, past the meter, and how warm it was."""

    cooling_kwh: float
    standby_kwh: float
    cell_c: NDArray[np.float64]  # at even steps, from the start


class PlantUnit:
    """The truth about a unit. It stops at its physical ends, not at the site's SoC limits.

    Positive power and current are discharge. Limits are positive in both directions.
    """

    __slots__ = (
        "_converter",
        "_converter_loss_kwh",
        "_cooling_efficiency",
        "_pack",
        "_parked",
        "_parked_s",
        "_rated_kw",
        "_running",
        "_thermal",
        "_thermal_s",
        "charge_limit_kw",
        "discharge_limit_kw",
        "power_kw",
        "soc",
    )

    def __init__(self, settings: UnitSettings, physics: UnitPhysics, soc: float) -> None:
        self._converter, design = size_unit(settings, physics)
        self._pack = Pack(design, soc)
        self._rated_kw = settings.power_kw
        self._converter_loss_kwh = 0.0
        self._running = self._parked = False
        self._parked_s = self._thermal_s = 0.0
        heat_kw = rated_heat_kw(design, self._converter.dc_kw(settings.power_kw))
        self._thermal = Thermal(physics, heat_kw)
        self._cooling_efficiency = physics.cooling_efficiency
        self.power_kw = 0.0  # AC, at the end of the last step
        self._take_stock()

    def advance(self, target_kw: float, duration_s: float, running: bool = True) -> float:
        """Move towards an AC setpoint, and return the mean AC power of the step."""
        if duration_s <= 0:
            return self.power_kw
        converter, spared_kw = self._converter, 0.0
        # A parked converter must not drain its store, so the auxiliary supply keeps it awake.
        self._parked = running and -converter.standby_kw <= target_kw <= converter.standby_kw
        if self._parked:
            spared_kw = converter.standby_kw
            self._parked_s += duration_s
        if running:
            # Comparisons, as min() and max() would double the cost of these lines.
            low_kw, high_kw, start_kw = (
                -self.charge_limit_kw,
                self.discharge_limit_kw,
                self.power_kw,
            )
            mean_kw, end_kw = converter.follow(
                low_kw if start_kw < low_kw else high_kw if start_kw > high_kw else start_kw,
                low_kw if target_kw < low_kw else high_kw if target_kw > high_kw else target_kw,
                duration_s,
            )
            asked_kw = converter.dc_kw(mean_kw) - spared_kw
        else:
            mean_kw = end_kw = asked_kw = 0.0

        given_kw = self._pack.draw(asked_kw, duration_s)
        if running and given_kw != asked_kw:
            # The store reached an end within the step. The grid now feeds the standby draw.
            mean_kw, end_kw = converter.ac_kw(given_kw + spared_kw), converter.ac_kw(spared_kw)
        self._converter_loss_kwh += (given_kw - mean_kw) * duration_s / 3600
        self._running = running
        self.power_kw = end_kw
        self._thermal_s += duration_s
        if self._thermal_s >= STEP_S - 1e-6:
            self._thermal.advance(self._pack.loss_kwh, self._thermal_s)
            self._thermal_s = 0.0
        self._take_stock()
        return mean_kw

    def _take_stock(self) -> None:
        pack, rated_kw = self._pack, self._rated_kw
        self.soc = pack.soc
        if pack.design.low_soc <= pack.soc <= pack.design.high_soc:
            self.charge_limit_kw = self.discharge_limit_kw = rated_kw
            return
        charge_kw = -self._converter.ac_kw(pack.power_kw(-pack.charge_limit_a()))
        discharge_kw = self._converter.ac_kw(pack.power_kw(pack.discharge_limit_a()))
        self.charge_limit_kw = min(charge_kw, rated_kw)
        self.discharge_limit_kw = min(max(discharge_kw, 0.0), rated_kw)

    @property
    def stored_kwh(self) -> float:
        return self.soc * self._pack.design.energy_kwh

    @property
    def loss_kwh(self) -> float:
        """All that the store and the terminals have lost so far."""
        return self._converter_loss_kwh + self._pack.loss_kwh

    @property
    def temperature_c(self) -> float:
        return self._thermal.temperature_c

    def upkeep(self) -> Upkeep:
        """Heat that is still in the store counts as removed, since it will have to be."""
        return Upkeep(
            cooling_kwh=self._pack.loss_kwh / self._cooling_efficiency,
            standby_kwh=self._converter.standby_kw * self._parked_s / 3600,
            cell_c=np.array(self._thermal.history_c),
        )

    @property
    def dc_power_kw(self) -> float:
        if not self._running:
            return 0.0
        converter = self._converter
        return converter.dc_kw(self.power_kw) - (converter.standby_kw if self._parked else 0.0)

    @property
    def current_a(self) -> float:
        return self._pack.current_a(self.dc_power_kw)

    @property
    def voltage_v(self) -> float:
        return self._pack.terminal_v(self.current_a)

    @property
    def charge_limit_a(self) -> float:
        return self._pack.charge_limit_a()

    @property
    def discharge_limit_a(self) -> float:
        return self._pack.discharge_limit_a()
