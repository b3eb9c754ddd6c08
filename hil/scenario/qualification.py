"""PJM's qualification test: 40 minutes of a test wave, and one pass mark."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from controller.errors import InputError
from controller.markets.pjm import QUALIFYING_SCORE
from hil.results.wording import duration
from hil.scenario.loading import Setup, load_scenario

TEST_S = 2400.0
_REPEAT = "traces.regulation.repeat=true"


def load_qualification(
    scenario: str, wave: Path, settings: Sequence[str], rule_2025: bool, allow_real: bool
) -> Setup:
    """The scenario's site and plant. The pass mark takes the place of its expectations."""
    key = "score.rule_2025" if rule_2025 else "score.composite"
    settings = [*settings, f'expect={{{key}: ">= {QUALIFYING_SCORE}"}}']
    traces = [f"regulation={wave.absolute()}"]
    # Repeating lets a short wave load, so that the message can be about the test.
    setup = load_scenario(scenario, traces, [*settings, _REPEAT], TEST_S, allow_real)
    if setup.site.services.regulation is None:
        raise InputError(f"{scenario}: its site offers no regulation. Add services.regulation.")
    notes = next(info.notes for info in setup.traces.infos if info.name == "regulation")
    if any(note.startswith("Repeated") for note in notes):
        raise InputError(f"{wave}: it is shorter than the test's 40 min. Give the whole wave.")
    if gaps_s := np.isnan(setup.traces.values["regulation"]).sum() * setup.site.period_s:
        raise InputError(f"{wave}: {duration(gaps_s)} of it are missing. Give the whole wave.")
    return replace(setup, settings=tuple(settings))
