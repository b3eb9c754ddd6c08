"""The `wear` section of the summary."""

from dataclasses import asdict
from math import inf
from typing import Any

from controller.wear.assessment import models_to_compare, wear_of
from controller.wear.recorded import usage_of
from controller.wear.usage import Usage
from hil.results.recording import Recording

# The upper ends of the ranges of depth that the summary counts cycles in: squares of k / 40,
# so that each is also the end of one of the counter's classes.
DEPTH_RANGES = (0.0025, 0.01, 0.04, 0.09, 0.25, 0.49, 1.0)


def wear_figures(recording: Recording) -> dict[str, Any]:
    units = {name: _unit(recording, name) for name in recording.units}
    first = min(units, key=lambda name: units[name]["life_years"])
    years = units[first]["life_years"]
    return {
        "first_replacement_years": years,
        "first_replacement_unit": first if years < inf else None,
        "cost": sum(unit["cost"] for unit in units.values()),
        "units": units,
    }


def _unit(recording: Recording, name: str) -> dict[str, Any]:
    unit, columns = recording.units[name], recording.columns
    cell_c = recording.upkeep[name].cell_c if name in recording.upkeep else None
    usage = usage_of(
        unit, recording.period_s, columns[f"{name}_kw"], columns[f"{name}_soc"], cell_c
    )
    models = models_to_compare(unit)
    wears = {key: asdict(wear_of(unit, usage, model)) for key, model in models.items()}
    ranges = [Usage() for _ in DEPTH_RANGES]
    for place, cycles in enumerate(usage.cycles()):
        ranges[sum(cycles.depth > depth for depth in DEPTH_RANGES)].closed[place] = cycles
    return {
        "model": unit.wear.model,
        **wears[unit.wear.model],
        "mean_c": None if cell_c is None else cell_c.mean(),
        "max_c": None if cell_c is None else cell_c.max(),
        "rainflow_cycles": sum(cycles.count for cycles in usage.cycles()),
        "models": wears,
        "cycles_by_depth": [
            {
                "up_to": depth,
                "count": sum(cycles.count for cycles in part.cycles()),
                "life_used": {
                    key: used for key, m in models.items() if (used := m.cycle_wear(unit, part))
                },
            }
            for depth, part in zip(DEPTH_RANGES, ranges, strict=True)
        ],
    }
