"""Recordings made by hand, for tests of results and reports."""

import numpy as np

from controller.site.schema import Site
from controller.site.storage import UnitSettings
from hil.results.recording import Recording, TraceInfo

BATTERY = UnitSettings(kind="lithium", power_kw=1000, energy_kwh=600)
REGULATION = {"regulation": {"capacity_kw": 1000}}


def make_recording(ticks=2100, names=("battery",), **changes):
    """A ±500 kW square wave with a 4-minute period, 80 % of it delivered by equal units."""
    time_s = 2.0 * np.arange(ticks)
    request_kw = np.where(time_s % 240 < 120, 500.0, -500.0)
    response_kw = 0.8 * request_kw
    columns = {
        "time_s": time_s,
        "request_kw": request_kw,
        "base_kw": np.zeros(ticks),
        "response_kw": response_kw,
        "grid_kw": -response_kw,
    }
    for name in names:
        columns[f"{name}_kw"] = response_kw / len(names)
        columns[f"{name}_soc"] = 0.5 - np.cumsum(response_kw / len(names)) / 1800 / 600
    given = {
        "scenario": "square",
        "mode": "lockstep",
        "period_s": 2.0,
        "deadline_ms": 200.0,
        "units": dict.fromkeys(names, BATTERY),
        "regulation_kw": 1000.0,
        "start": None,
        "timezone": "America/New_York",
        "seed": 0,
        "settings": (),
        "input_hashes": {},
        "traces": [TraceInfo("regulation", "square.csv", False, "ab" * 32, ())],
        "columns": columns,
        "timing_us": {"tick_us": 1000.0 + np.arange(ticks) % 101},
        "deadline_misses": 0,
        "fallbacks": 0,
        "loss_kwh": dict.fromkeys(names, 1.5),
        "events": [],
        "faults": [],
        "extra": {},
        "wall_s": 7.0,
        "ending": "complete",
        "last_words": "",
        "site": Site(version=1, storage={"battery": BATTERY}, services=REGULATION),
    }
    return Recording(**given | changes)
