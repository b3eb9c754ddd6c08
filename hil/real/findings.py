"""What a characterisation found, and the emulator settings that match it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from controller.site.storage import UnitSettings
from hil.real.efficiency import measured_efficiency, rated_efficiency
from hil.real.response import Move, fit_response, moves_of, steady_kw
from hil.real.steps import Step

_POOR_FIT = 0.05
_REVERTED = 0.2  # of the power before the silence
_LAST_S = 0.5  # of the silence
_DYNAMICS = ("dead_time_s", "lag_s", "ramp_kw_per_s")


def step_findings(name: str, unit: UnitSettings, steps: Sequence[Step]) -> dict[str, Any]:
    """Needs at least one step that the unit has followed."""
    moves, notes = moves_of(steps), []
    response = fit_response(moves)
    reading_s = float(np.median(np.concatenate([np.diff(step.time_s) for step in steps])))
    if len(moves) < len(steps) - 1:
        notes.append(f"{len(steps) - 1 - len(moves)} steps were cut by a limit or not followed.")
    if not response.is_settled:
        notes.append("The power had not settled when a step ended. Raise --hold, and repeat.")
    if response.misfit > _POOR_FIT:
        notes.append(f"A lag with a ramp fits this device poorly: {response.misfit:.0%} error.")
    if response.lag_s < reading_s:
        notes.append("The lag is shorter than the time between readings, so it is a rough figure.")
    if response.ramp_kw_per_s is None:
        notes.append("No step met a ramp limit. A higher --cap may find one.")

    stated, efficiencies = {}, {}
    for key, step in (
        ("charge_efficiency", min(steps, key=lambda step: step.setpoint_kw)),
        ("discharge_efficiency", max(steps, key=lambda step: step.setpoint_kw)),
    ):
        efficiencies[key] = efficiency = measured_efficiency(step, unit.energy_kwh)
        if efficiency is not None:
            stated[key] = round(rated_efficiency(unit, key, step, efficiency), 3)
    if len(stated) < len(efficiencies):
        notes.append(
            "For an efficiency the SoC reading must move several times in a step, in keeping with "
            "energy_kwh. Raise --hold or --cap."
        )
    dynamics = {key: getattr(response, key) for key in _DYNAMICS}
    physics = {key: float(f"{v:.3g}") for key, v in dynamics.items() if v is not None}
    rows = [_step_row(move) for move in moves]
    return {
        **dynamics,
        "rise_time_s": max(moves, key=lambda move: move.step.setpoint_kw - move.from_kw).rise_s,
        "steady_error_kw": max((row["steady_error_kw"] for row in rows), key=abs),
        **efficiencies,
        "reading_interval_s": reading_s,
        "steps": rows,
        "settings": {"plant": {"units": {name: physics}}}
        | ({"site": {"storage": {name: stated}}} if stated else {}),
        "notes": notes,
    }


def revert_findings(before: Step, silence: Step, revert_s: float) -> dict[str, Any]:
    """`works` is None if there was no power to revert from."""
    level_kw = steady_kw(before)
    if not before.setpoint_kw or level_kw / before.setpoint_kw < 0.5:
        return {"set_s": revert_s, "works": None, "after_s": None}
    last_kw = float(np.median(silence.power_kw[silence.time_s >= silence.time_s[-1] - _LAST_S]))
    works = abs(last_kw) <= _REVERTED * abs(level_kw)
    after_s = Move(silence, level_kw, 0.0).reached_s(0.1) if works else None
    return {"set_s": revert_s, "works": works, "after_s": after_s}


def _step_row(move: Move) -> dict[str, float]:
    return {
        "from_kw": move.from_kw,
        "setpoint_kw": move.step.setpoint_kw,
        "steady_error_kw": move.to_kw - move.step.setpoint_kw,
        "rise_time_s": move.rise_s,
    }
