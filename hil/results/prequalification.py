"""Judging the answer to a test programme."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from controller.markets.frequency.delivery import SLOPE_RANGE, TOLERANCE, longest_stretch, slope
from controller.markets.frequency.products import Product
from hil.generated import prequalification
from hil.results.frequency import Delivery, delivery
from hil.results.recording import Recording

Check = dict[str, Any]

_STARTED = 0.02  # of a step


def prequalification_summary(recording: Recording) -> dict[str, Any] | None:
    """None unless the run's frequency was the programme. What the run did not reach fails."""
    labels = [trace.label for trace in recording.traces if trace.synthetic]
    if recording.frequency is None or prequalification.NAME not in labels:
        return None
    product, period_s = recording.frequency.settings.rules, recording.period_s
    checks, first = [], 0
    for stage in prequalification.programme(product, period_s):
        after = first + stage.ticks
        name = f"{stage.kind} from {stage.from_hz:.3f} to {stage.to_hz:.3f} Hz"
        found: list[Check] = []
        if after > recording.ticks:
            found = (
                [] if stage.kind == "rest" else [_check("reached", None, "the run's end", False)]
            )
        elif stage.kind == "step":
            found = [*_step(product, delivery(recording, first - 1, after), period_s)]
        elif stage.kind == "ramp":
            found = [*_ramp(delivery(recording, first, after))]
        elif stage.kind == "endurance":
            found = [_endurance(product, delivery(recording, first, after), period_s)]
        checks += [{"stage": name, "time_s": round(first * period_s, 6)} | each for each in found]
        first = after
    failed = sum(not check["passed"] for check in checks)
    return {"product": product.title, "passed": not failed, "failed": failed, "checks": checks}


def _check(measure: str, value: float | None, limit: str, passed: bool) -> Check:
    value = None if value is None else round(value, 4)
    return {"measure": measure, "value": value, "limit": limit, "passed": bool(passed)}


def _step(product: Product, rows: Delivery, period_s: float) -> Iterator[Check]:
    """The first row is the last before the step.

    A time runs to the end of the tick from which the mark holds. One tick is added, since a real
    step may come just after the meter was read.
    """
    before, asked = rows.request[0], rows.request[-1]
    if not abs(asked - before) > TOLERANCE:  # no contract, or a step too small to judge
        yield _check("size, share of capacity", None, f"> {TOLERANCE:g}", False)
        return
    start = rows.response[0]
    moved = (rows.response[1:] - start) / (asked - before)
    settled = (rows.response[1:] >= rows.low[-1]) & (rows.response[1:] <= rows.high[-1])
    for limit_s, part in product.speed:
        if part == 1:
            measure, holds = "full response, s", settled
        else:
            measure = f"{part:.0%} of the step, s" if part else "start, s"
            holds = settled | (moved >= max(part, _STARTED))
        late_rows = int(np.flatnonzero(~holds).max(initial=-1)) + 1
        time_s = (late_rows + 2) * period_s if holds[-1] else None
        passed = time_s is not None and time_s <= limit_s + 1e-6
        yield _check(measure, time_s, f"≤ {limit_s:g}", passed)


def _ramp(rows: Delivery) -> Iterator[Check]:
    inside, gain = float(rows.inside.mean()), slope(rows.request, rows.response)
    yield _check("share of time in the band", inside, "1", inside == 1)
    least, most = SLOPE_RANGE
    yield _check("slope", gain, f"{least:g} to {most:g}", least <= (gain or 0.0) <= most)


def _endurance(product: Product, rows: Delivery, period_s: float) -> Check:
    full = rows.response * np.sign(rows.request) >= np.abs(rows.request) - TOLERANCE
    held_s = longest_stretch(full) * period_s
    limit = f"≥ {product.endurance_s:g}"
    return _check("full activation held, s", held_s, limit, held_s >= product.endurance_s)
