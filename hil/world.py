"""The emulated site: plant, devices, traces and faults, and the truth of each tick."""

import math
from array import array
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from controller.control.book import Fill, Order
from hil.devices.base import Emulated, Surroundings
from hil.devices.bms import Bms
from hil.devices.converter import Converter
from hil.devices.sensors import Meter, SignalGateway, StopInput
from hil.environment.contract import Contract
from hil.environment.grid_operator import CallGateway, GridOperator
from hil.environment.market import Market
from hil.environment.premises import Premises
from hil.environment.publisher import Publisher
from hil.plant.delayed import plant_unit
from hil.plant.meter import PlantMeter
from hil.plant.settings import UnitPhysics
from hil.scenario.faults import Fault, victims
from hil.scenario.loading import Setup
from hil.scenario.schema import UnitStart

Array = NDArray[np.float64]
_ROUNDING_S = 1e-9


class World:
    """Time moves only through `advance_to`. Past the last tick the traces repeat, unrecorded."""

    def __init__(self, setup: Setup) -> None:
        site, scenario = setup.site, setup.scenario
        self.period_s = site.period_s
        self.tick = 0
        self.surroundings = Surroundings()
        self.faults = list(scenario.faults)
        self.active_faults: list[Fault] = []
        self.devices: dict[str, Emulated] = {}
        self.converters: dict[str, Converter] = {}
        self.market = Market(scenario.market, scenario.seed)
        self._setup = setup
        self._ticks = self._recorded_ticks = setup.traces.ticks
        self.publisher: Publisher | None = None
        self._operator = GridOperator(setup, self.market)
        self._premises = Premises(setup, self.surroundings)
        self._net_load_kw = self._premises.net_load_kw
        self._signal = self._trace("regulation", math.nan)
        self._frequency_hz = self._trace("frequency", float(scenario.plant.nominal_hz))
        self._meter = PlantMeter(scenario.plant.meter, site.rated_kw, scenario.seed)
        self._meter.reading_kw = self._net_load_kw[0]
        self._build_devices()
        self._energy_kws = [0.0] * len(self.converters)
        self._rows = array("d")  # for each tick: each unit's power and SoC, and 1 with a grid
        self._has_grid = True
        self._next_change_s = 0.0
        self._begin_tick()

    def advance_to(self, time_s: float) -> None:
        while time_s >= (tick_end_s := (self.tick + 1) * self.period_s) - _ROUNDING_S:
            self._run_until(tick_end_s)
            self._end_tick()
            self.tick += 1
            self._begin_tick()
        self._run_until(time_s)

    def trade(self, orders: list[Order]) -> list[Fill]:
        return self.market.place(orders, self._setup.traces.start_utc_s + self.tick * self.period_s)

    def inject(self, fault: Fault) -> None:
        self.faults.append(fault)
        self._next_change_s = min(self._next_change_s, fault.at)

    def stop_recording(self) -> None:
        self._recorded_ticks = min(self.tick, self._recorded_ticks)

    def contract(self, ticks: int) -> Contract | None:
        if (settings := self._setup.site.services.frequency) is None:
            return None
        utc_s = self._setup.traces.start_utc_s + np.arange(ticks, dtype=float) * self.period_s
        return Contract.of(settings, self.market, utc_s)

    def columns(self) -> dict[str, Array]:
        """The columns of series.csv, for the ticks that are over. This ends the record."""
        self.stop_recording()
        rows = np.frombuffer(self._rows).reshape(-1, 2 * len(self.converters) + 1)
        count, traces = len(rows), self._setup.traces.values
        storage_kw, has_grid = rows[:, :-1:2].sum(axis=1), rows[:, -1]
        asked = self._operator.columns(count)
        request_kw = asked.pop("request_kw")
        time_s = np.arange(count, dtype=np.float64) * self.period_s
        if contract := self.contract(count):
            request_kw += contract.request_kw(traces["frequency"][:count])
        base_kw = self.market.base_kw(self._setup.traces.start_utc_s + time_s)
        net_load_kw = np.array(self._net_load_kw[:count]) + self._premises.curtailed_kw(count)
        columns = {
            "time_s": time_s,
            "request_kw": request_kw,
            "base_kw": base_kw,
            "response_kw": storage_kw - base_kw,
            "grid_kw": net_load_kw * has_grid - storage_kw,
        }
        for place, name in enumerate(self.converters):
            columns[f"{name}_kw"], columns[f"{name}_soc"] = (
                rows[:, 2 * place],
                rows[:, 2 * place + 1],
            )
        for column, name in (("frequency_hz", "frequency"), ("price", "price")):
            if name in traces:
                columns[column] = traces[name][:count].copy()  # the columns are rounded in place
        return columns | self._premises.columns(count) | asked

    def _trace(self, name: str, otherwise: float) -> Sequence[float]:
        """A view that gives plain floats. A copy would cost 25 MB for a year at 10 s."""
        return np.broadcast_to(self._setup.traces.values.get(name, otherwise), self._ticks).data

    def _build_devices(self) -> None:
        site, scenario = self._setup.site, self._setup.scenario
        placed, around = self._setup.installation.devices, self.surroundings
        for name, settings in site.storage.items():
            start = scenario.start.get(name, UnitStart())
            unit = plant_unit(settings, scenario.plant.units.get(name, UnitPhysics()), start.soc)
            converter = Converter(placed[f"{name}.converter"].profile, around, unit, settings)
            self.converters[name] = self.devices[f"{name}.converter"] = converter
            if settings.bms:
                bms = Bms(placed[f"{name}.bms"].profile, around, unit, settings)
                converter.bms = self.devices[f"{name}.bms"] = bms
            if start.cold:
                converter.power_on()
                if converter.bms:
                    converter.bms.power_on()
        if "meter" in placed:
            most_kw = 1.25 * (site.rated_kw + self._premises.most_kw)
            self.devices["meter"] = Meter(placed["meter"].profile, around, self._meter, most_kw)
        self.devices |= self._premises.inverters
        for name in ("reserve", "balancing"):
            if name in placed:
                self.devices[name] = CallGateway(placed[name].profile, around, self._operator, name)
        for name, kind in (("signal", SignalGateway), ("emergency_stop", StopInput)):
            if name in placed:
                self.devices[name] = kind(placed[name].profile, around)

    def _run_until(self, time_s: float) -> None:
        duration_s = time_s - self.surroundings.time_s
        if duration_s <= _ROUNDING_S:
            return
        grid_kw = self._net_load_kw[self.tick % self._ticks]
        for inverter in self._premises.inverters.values():
            grid_kw += inverter.advance(duration_s)
        grid_kw *= self._has_grid
        energy_kws = self._energy_kws
        for place, converter in enumerate(self.converters.values()):
            energy_kws[place] += converter.advance(duration_s)
            grid_kw -= converter.unit.power_kw
        self._meter.advance(grid_kw, duration_s)
        self.surroundings.time_s = time_s

    def _end_tick(self) -> None:
        if self.tick < self._recorded_ticks:
            for energy_kws, converter in zip(
                self._energy_kws, self.converters.values(), strict=True
            ):
                self._rows.append(energy_kws / self.period_s)
                self._rows.append(converter.unit.soc)
            self._rows.append(self._has_grid)
        self._energy_kws = [0.0] * len(self.converters)

    def _begin_tick(self) -> None:
        around, row = self.surroundings, self.tick % self._ticks
        around.tick = self.tick
        if self.publisher is not None and around.time_s + _ROUNDING_S >= self.publisher.next_s:
            self.publisher.publish(around.time_s)
        signal = self._signal[row]
        around.signal = None if math.isnan(signal) else signal
        frequency_hz = self._frequency_hz[row]
        around.frequency_hz = None if math.isnan(frequency_hz) else frequency_hz
        if around.time_s + _ROUNDING_S >= self._next_change_s:
            self._change_faults(around.time_s + _ROUNDING_S)

    def _change_faults(self, now_s: float) -> None:
        faults = self.faults
        # Even a fault that is shorter than a tick gets one.
        begun = [fault for fault in faults if fault.at <= now_s < fault.at + self.period_s]
        self.active_faults = [f for f in faults if f.at <= now_s < f.end_s or f in begun]
        for device in self.devices.values():
            device.faults = {}
        for fault in self.active_faults:
            for victim in victims(fault, self._setup.installation):
                self.devices[victim.name].faults[fault.kind] = fault
                if fault in begun:
                    self.devices[victim.name].begin_fault(fault)
        self._has_grid = not any(fault.kind == "grid-loss" for fault in self.active_faults)
        changes_s = [f.end_s for f in self.active_faults] + [f.at for f in faults if f.at > now_s]
        self._next_change_s = min(changes_s, default=math.inf)
