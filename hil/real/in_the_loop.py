"""A scenario's real equipment, joined to the plant for one run."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from controller.site.document import Document
from controller.site.installation import resolve
from controller.site.tree import Key
from controller.text import listing
from hil.plant.settings import UnitPhysics
from hil.real.equipment import RealEquipment, Sample
from hil.real.settings import RealDevice
from hil.real.stand_ins import MeasuredMeter, MeasuredUnit
from hil.results.recording import Recording
from hil.runners.run import Run
from hil.scenario.loading import Setup
from hil.wire.bench import site_data
from hil.wire.capture import Capture
from hil.wire.paces import RealPace

_LOOK_S = 0.02


@asynccontextmanager
async def real_equipment(run: Run, pace: RealPace, capture: Capture | None) -> AsyncIterator[None]:
    """If it is not there or gets lost, the run is interrupted and ends as `device lost`."""
    caps_kw = {name: unit.cap_kw for name, unit in run.setup.scenario.real.units.items()}
    equipment = RealEquipment(*real_site(run.setup), caps_kw, capture)
    loop, relaying = _Loop(run, pace, equipment), None
    try:
        if first := await loop.next_sample():
            loop.join(first)
            relaying = asyncio.create_task(loop.relay())
        yield
    finally:
        if relaying:
            relaying.cancel()
        loop.warning = equipment.finish()
        run.amendments.append(loop.amend)


def real_site(setup: Setup) -> tuple[dict[str, Any], list[str]]:
    """The site with the real devices at their links, and their names. Raises InputError."""
    site, devices = site_data(setup.installation), _real_devices(setup)
    links: dict[str, tuple[str, dict[str, Any]]] = {}  # by address
    for name, (key, device) in devices.items():
        wire = device.model_dump(exclude={"unit"}, exclude_unset=True)
        link, earlier = links.setdefault(str(device.tcp or device.serial), (f"real {name}", wire))
        if wire != earlier:
            raise setup.document.error(key, f"It shares a link with {link}. Set both alike.")
        site["links"][link], entry = wire, site
        for part in setup.installation.devices[name].key:
            entry = entry[str(part)]
        entry.update(link=link, unit=entry["unit"] if device.unit is None else device.unit)
    for name in setup.site.links:  # so that none of the site's own can be opened, or be in the way
        site["links"][name] = {"tcp": "emulated.invalid:502"}
    resolve(Document.of(site, f"{setup.name}, with its real devices"))
    return site, list(devices)


def _real_devices(setup: Setup) -> dict[str, tuple[Key, RealDevice]]:
    real, site, error = setup.scenario.real, setup.site, setup.document.error
    devices: dict[str, tuple[Key, RealDevice]] = {}
    for name, unit in real.units.items():
        key = ("real", "units", name)
        if name not in site.storage:
            raise error(key, f"The site's units are {listing(site.storage)}.")
        if unit.cap_kw > (rated_kw := site.storage[name].power_kw):
            raise error((*key, "cap_kw"), f"Set it to at most the unit's power_kw, {rated_kw:g}.")
        if site.storage[name].bms and not unit.bms:
            raise error((*key, "bms"), "The site gives this unit a BMS. Say where the real one is.")
        if unit.bms and not site.storage[name].bms:
            raise error((*key, "bms"), "Give the unit a bms in the site too, with its profile.")
        for part, device in (("converter", unit.converter), ("bms", unit.bms)):
            if device:
                devices[f"{name}.{part}"] = (*key, part), device
    if real.meter:
        if not site.meter:
            raise error(("real", "meter"), "Give the site a meter too, with its profile.")
        devices["meter"] = ("real", "meter"), real.meter
    return devices


class _Loop:
    def __init__(self, run: Run, pace: RealPace, equipment: RealEquipment) -> None:
        self.warning = ""
        self._run, self._pace, self._equipment = run, pace, equipment
        self._units: dict[str, MeasuredUnit] = {}
        self._meter: MeasuredMeter | None = None
        self._metered: dict[int, list[tuple[float, float]]] = defaultdict(list)  # by tick

    async def next_sample(self) -> Sample | None:
        while not self._run.interrupted:
            await asyncio.sleep(_LOOK_S)
            if sample := self._equipment.take():
                return sample
            if self._equipment.problem:
                self._run.interrupted = True
        return None

    def join(self, first: Sample) -> None:
        world, physics = self._run.world, self._run.setup.scenario.plant.units
        for name, measured in first["units"].items():
            converter = world.converters[name]
            unit = MeasuredUnit(converter.settings, physics.get(name, UnitPhysics()), measured)
            self._units[name] = converter.unit = unit
            if converter.bms:
                converter.bms.unit = unit
        if self._run.setup.scenario.real.meter:
            self._meter = world.devices["meter"] = MeasuredMeter(world.devices["meter"], 0.0)
        self._take(first)

    async def relay(self) -> None:
        run = self._run
        while run.goes_on and not run.has_ended:
            self._pace.catch_up()
            self._equipment.order({name: unit.target_kw for name, unit in self._units.items()})
            if sample := await self.next_sample():
                self._pace.catch_up()
                self._take(sample)
        self._equipment.order({})  # zero, without waiting for the controller to shut down

    def _take(self, sample: Sample) -> None:
        for name, unit in self._units.items():
            unit.take(sample["units"][name])
        if self._meter and sample["meter_kw"] is not None:
            units_kw = sum(unit.power_kw for unit in self._units.values())
            self._meter.rest_kw = sample["meter_kw"] + units_kw
            self._metered[self._run.world.tick].append((sample["meter_kw"], self._meter.rest_kw))

    def amend(self, recording: Recording) -> Recording:
        measured = [f"{name}_{what}" for name in self._units for what in ("kw", "soc")]
        columns = dict(recording.columns)
        if self._meter:
            means_kw = np.zeros((recording.ticks, 2))
            for tick in range(recording.ticks):
                readings = self._metered.get(tick)
                means_kw[tick] = np.mean(readings, axis=0) if readings else means_kw[tick - 1]
            columns |= {"meter_kw": means_kw[:, 0], "grid_kw": columns["grid_kw"] + means_kw[:, 1]}
            measured.append("meter_kw")
        units = self._run.setup.scenario.real.units
        section = {
            "measured": measured,
            "cap_kw": {name: unit.cap_kw for name, unit in units.items()},
            "ended_at_zero": not self.warning,
        }
        recording = replace(recording, columns=columns, extra=recording.extra | {"real": section})
        problem = self._equipment.problem
        if not (problem or self.warning):
            return recording
        words = [recording.last_words, problem and f"Real equipment: {problem}.", self.warning]
        return replace(recording, ending="device lost", last_words="\n".join(filter(None, words)))
