"""What a live site has earned, by its own measurements."""

from collections.abc import Sequence

import numpy as np

from controller.markets.money.contract import Array, PerStep
from controller.markets.money.prices import contract_of
from controller.markets.money.settlement import Delivery, Statement, settle
from controller.markets.pjm import SAMPLE_STEP_S, score_recording
from controller.planning.hindsight import Hindsight
from controller.runtime.history.samples import Sample
from controller.site.schema import Site

_WIDEST_PAUSE = 2.5  # in steps; a longer time between samples earns and costs nothing


def statement_of(site: Site, samples: Sequence[Sample]) -> Statement | None:
    """The samples are in order of time. For a score they are at most 10 s apart.

    A site measures neither its losses nor its cooling, so those have no lines. Nor does the
    history hold the awards of a frequency or reserve service that bids.
    """
    utc_s = np.array([sample.utc_s for sample in samples])
    if len(utc_s) < 2 or utc_s[-1] <= utc_s[0]:
        return None
    step_s = max(float(np.median(np.diff(utc_s))), site.period_s)
    step_s = round(step_s / site.period_s) * site.period_s
    middles_s = np.arange(utc_s[0] + step_s / 2, utc_s[-1], step_s)
    if not len(middles_s):
        return None
    before = np.searchsorted(utc_s, middles_s) - 1
    is_recorded = np.diff(utc_s)[before] <= _WIDEST_PAUSE * step_s

    def column(name: str, later: int = 0) -> Array:
        values = np.array([getattr(sample, name) for sample in samples], dtype=float)
        return np.where(is_recorded, values[before + later], np.nan)

    later = int(step_s == site.period_s)  # a tick's response shows in the next measurements
    storage_kw, base_kw = np.nan_to_num([column("storage_kw", later), column("base_kw")])
    grid_kw, regulation_kw = column("grid_kw", later), column("regulation_kw")
    signal = np.where(regulation_kw > 0, column("signal"), np.nan)
    regulating_kw = storage_kw - base_kw - column("other_services_kw")
    response = regulating_kw / np.where(regulation_kw > 0, regulation_kw, np.nan)
    can_score = step_s <= max(SAMPLE_STEP_S, site.period_s)
    score = score_recording(signal, response, step_s) if can_score else None

    is_serving = is_recorded & np.array([sample.status == "running" for sample in samples])[before]
    held_kw: dict[str, PerStep] = {}
    for name, service in site.services:
        if service and name == "regulation":
            held_kw[name] = np.where(np.isnan(signal), 0.0, regulation_kw)
        elif service and name in ("frequency", "reserve") and not service.bidding:
            held_kw[name] = service.capacity_kw * is_serving
    delivery = Delivery(
        step_s=step_s,
        storage_kw=storage_kw,
        base_kw=base_kw,
        grid_kw=np.where(np.isnan(grid_kw), -storage_kw, grid_kw),
        held_kw=held_kw,
        scores=score.hours if score else (),
    )
    return settle(delivery, contract_of(Hindsight(site, utc_s[0], step_s, len(middles_s)), {}))
