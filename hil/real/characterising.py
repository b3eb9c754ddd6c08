"""A characterisation from beginning to end."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from controller.errors import InputError
from controller.runtime.lock import hold_site
from controller.site.installation import Installation, history_path
from controller.text import listing
from hil.real.equipment import RealEquipment
from hil.real.findings import revert_findings, step_findings
from hil.real.response import moves_of
from hil.real.steps import LEVELS, REVERT_PATIENCE_S, Halted, Stepper
from hil.wire.bench import site_data
from hil.wire.capture import Capture
from hil.world import Array

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Trial:
    site_file: Path
    installation: Installation
    unit: str
    cap_kw: float
    hold_s: float

    @property
    def revert_s(self) -> float | None:
        """None if the converter has no such timer."""
        profile = self.installation.devices[f"{self.unit}.converter"].profile
        has_timer = "revert_s" in profile.quantities
        return self.installation.site.revert_s if has_timer else profile.watchdog_s

    @property
    def duration_s(self) -> float:
        silence_s = self.revert_s + REVERT_PATIENCE_S + 2 * self.hold_s if self.revert_s else 0.0
        return len(LEVELS) * self.hold_s + silence_s

    def check(self) -> None:
        storage = self.installation.site.storage
        if self.unit not in storage:
            raise InputError(
                f"{self.site_file}: name a unit with --unit: {listing(storage, 'or')}."
            )
        if not 0 < self.cap_kw <= (rated_kw := storage[self.unit].power_kw):
            raise InputError(
                f"--cap {self.cap_kw:g}: give more than 0, up to its power_kw of {rated_kw:g}."
            )


def characterise(
    trial: Trial, capture: Capture | None, on_sample: Callable[[], None]
) -> tuple[dict[str, Any], dict[str, Array]]:
    """The findings, and every reading. Raises Halted; the unit is at zero either way."""
    installation, name = trial.installation, trial.unit
    devices = [key for key, device in installation.devices.items() if device.unit_name == name]
    revert: dict[str, Any] = {"set_s": None, "works": False, "after_s": None}
    with hold_site(trial.site_file, history_path(trial.site_file, installation.site)):
        equipment = RealEquipment(site_data(installation), devices, {name: trial.cap_kw}, capture)
        try:
            stepper = Stepper(equipment, name, on_sample)
            steps = stepper.apply_levels(trial.cap_kw, trial.hold_s)
            if not moves_of(steps):
                raise Halted("its measured power followed no step. Check its sign, and --hold")
            if revert_s := trial.revert_s:
                silence = stepper.fall_silent(trial.cap_kw, trial.hold_s, revert_s)
                revert = revert_findings(*silence, revert_s)
        finally:
            if warning := equipment.finish():
                raise Halted(f"{equipment.problem or 'it did not stop'}. {warning.rstrip('.')}")
    log = np.array(stepper.log, dtype=np.float64)
    log[:, 0] -= log[0, 0]
    findings = {"version": FORMAT_VERSION, "unit": name, "cap_kw": trial.cap_kw, "revert": revert}
    findings |= step_findings(name, installation.site.storage[name], steps)
    return findings, dict(zip(("time_s", "setpoint_kw", "power_kw", "soc"), log.T, strict=True))
