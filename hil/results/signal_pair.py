"""A signal and its response, read from a user's file and brought to per unit."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from controller.errors import InputError
from controller.series.reader import Series, read_series
from controller.series.source import SeriesSource
from controller.series.spelling import as_option
from controller.series.units import IN_KW, SIGNAL_MARGIN
from controller.text import printable

_PER_UNIT = {"pu": 1.0, "%": 0.01}
_RESPONSE_MARGIN = 3.0  # a plant may overshoot; beyond this the column is in another unit


@dataclass(frozen=True)
class SignalPair:
    signal: NDArray[np.float64]
    response: NDArray[np.float64]
    step_s: float
    notes: list[str]


def read_pair(
    source: SeriesSource, signal_column: str, response_column: str, capacity_kw: float | None
) -> SignalPair:
    """A column is in the unit that the file states; else in kW if there is a capacity."""
    signal, response = (
        read_series(source.model_copy(update={"column": column}), "other", spelling=as_option)
        for column in (signal_column, response_column)
    )
    notes = list(dict.fromkeys(signal.notes + response.notes))
    signal_unit, response_unit = _unit(signal, capacity_kw), _unit(response, capacity_kw)

    # A per-unit signal beside a response in kW is the usual log of a plant.
    if capacity_kw and capacity_kw > SIGNAL_MARGIN and _looks_per_unit(signal):
        if _looks_per_unit(response):
            raise InputError(
                f"{source.file}: both columns stay near ±1, so they are not in kW. If they are "
                "per unit, remove --capacity. If they are in MW, end their names with _mw."
            )
        signal_unit = "pu"
        notes.append(f"{signal.column} stays within ±1 and is taken as per unit.")

    u = _per_unit(source.file, signal, signal_unit, capacity_kw, SIGNAL_MARGIN)
    y = _per_unit(source.file, response, response_unit, capacity_kw, _RESPONSE_MARGIN)
    if _grid(signal) != _grid(response):
        raise InputError(
            f"{source.file}: {printable(signal.column)} and {printable(response.column)} have "
            "different times. Put both on the same rows."
        )
    if missing := np.count_nonzero(np.isnan(y) & ~np.isnan(u)):
        notes.append(f"The response is missing in {missing:,} samples, which count as zero.")
    return SignalPair(u, y, signal.step_s, notes)


def _grid(series: Series) -> tuple[object, ...]:
    return series.start, series.time_of_day_s, series.step_s, len(series.values)


def _unit(series: Series, capacity_kw: float | None) -> str:
    if series.unit in IN_KW | _PER_UNIT:
        return series.unit
    return "kW" if capacity_kw else "pu"


def _looks_per_unit(series: Series) -> bool:
    return series.unit not in IN_KW | _PER_UNIT and _usual_peak(series) <= SIGNAL_MARGIN


def _usual_peak(series: Series) -> float:
    """The largest magnitude, but for a few spikes."""
    return float(np.nanquantile(np.abs(series.values), 0.99, method="lower"))


def _per_unit(
    file: Path, series: Series, unit: str, capacity_kw: float | None, margin: float
) -> NDArray[np.float64]:
    column, peak = f"{file}: {printable(series.column)}", _usual_peak(series)
    if unit in _PER_UNIT:
        if peak * _PER_UNIT[unit] > margin:
            raise InputError(
                f"{column} reaches {peak:g}, so it is not per unit. "
                "Give the assigned regulation with --capacity KW."
            )
        return series.values * _PER_UNIT[unit]
    if capacity_kw is None:
        raise InputError(f"{column} is in {unit}. Give the assigned regulation with --capacity KW.")
    if peak * IN_KW[unit] > margin * capacity_kw:
        raise InputError(
            f"{column} reaches {peak:g} {unit}, far beyond --capacity {capacity_kw:g}. "
            "Give the assigned regulation in kW, and remove any baseline from the column."
        )
    return series.values * IN_KW[unit] / capacity_kw
