"""A product's test programme: steps, ramps and full activation for its endurance."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import ceil
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from controller.markets.frequency.delivery import owed
from controller.markets.frequency.products import Product
from controller.site.document import Document
from controller.site.schema import Site
from hil.scenario.schema import TraceName, TraceSource

NAME = "prequalification"
_START_UP_S = 60.0
_LEAST_HOLD_S = 20.0
_LEAST_RAMP_S = 60.0
_LEAST_TICKS = 4

Kind = Literal["rest", "step", "ramp", "endurance"]


@dataclass(frozen=True)
class Stage:
    kind: Kind
    from_hz: float
    to_hz: float
    ticks: int


def programme(product: Product, period_s: float) -> list[Stage]:
    """Endurance comes last, so that a store that is too small fails nothing else."""
    stages: list[Stage] = []

    def add(kind: Kind, to_hz: float, duration_s: float) -> None:
        from_hz = stages[-1].to_hz if stages else to_hz
        stages.append(Stage(kind, from_hz, to_hz, max(ceil(duration_s / period_s), _LEAST_TICKS)))

    nominal_hz, hold_s = product.nominal_hz, max(1.5 * product.full_response_s, _LEAST_HOLD_S)
    add("rest", nominal_hz, max(_START_UP_S, 10 * period_s))
    for part in (0.5, 1.0):
        for to_hz in _activating_hz(product, part):
            add("step", to_hz, hold_s)
            add("step", nominal_hz, hold_s)
    for to_hz in _activating_hz(product, 1.0):
        for end_hz in (to_hz, nominal_hz):
            add("ramp", end_hz, max(2 * hold_s, _LEAST_RAMP_S))
    add("rest", nominal_hz, hold_s)
    for to_hz in _activating_hz(product, 1.0):
        add("endurance", to_hz, product.endurance_s + product.full_response_s + period_s)
        add("rest", nominal_hz, hold_s)
    return stages


def programme_hz(product: Product, period_s: float) -> NDArray[np.float64]:
    """One frequency a tick."""
    parts = [
        np.linspace(
            stage.from_hz if stage.kind == "ramp" else stage.to_hz, stage.to_hz, stage.ticks
        )
        for stage in programme(product, period_s)
    ]
    return np.concatenate(parts).round(4)


def asked_for(
    document: Document, sources: Mapping[TraceName, TraceSource], site: Site
) -> NDArray[np.float64]:
    """The programme's frequencies if a scenario's trace names it, and otherwise none."""
    names = [
        name for name, each in sources.items() if each.prequalification and not each.is_recorded
    ]
    if not names:
        return np.empty(0)
    if names != ["frequency"] or site.services.frequency is None:
        raise document.error(
            ("traces", names[-1]),
            f"{NAME} is a frequency trace, for a site that has services.frequency. Give a file.",
        )
    return programme_hz(site.services.frequency.rules, site.period_s)


def _activating_hz(product: Product, part: float) -> Iterator[float]:
    """In each direction, the nearest frequency that asks for this part of full activation."""
    for sign, most in ((1, product.most_discharge), (-1, product.most_charge)):
        if most:
            outward_hz = (product.nominal_hz - sign * np.arange(1, 5001) / 1e3).round(3)
            reached = sign * owed(product, outward_hz) >= part * most - 1e-9
            yield float(outward_hz[reached.argmax()])
