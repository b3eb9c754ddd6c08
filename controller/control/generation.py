"""Hearing the solar and wind inverters, and turning them down."""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING

from controller.control.dispatch.room import Room, clamp
from controller.control.hearing import Essential, Listener
from controller.control.journal import Journal
from controller.control.snapshot import Decision, Snapshot
from controller.control.state import GenerationState, Hearing, State, Status

if TYPE_CHECKING:
    from controller.site.schema import Site

_PLAUSIBLE_RATINGS = 1.5
_HIDDEN_SHARE = 0.05  # of its rating that a plant is taken to have beyond what it shows


def curtailable_inverters(site: Site) -> dict[str, float]:
    """Their ratings by device name, in the order of a decision's limits."""
    return {
        f"{name}.inverter": plant.rated_kw
        for name, plant in site.generation.items()
        if plant.inverter and plant.rated_kw and plant.curtailable
    }


class Generation:
    """A plant is limited by the plan, and by an export limit that the storage cannot keep."""

    def __init__(self, site: Site) -> None:
        self._listeners: dict[str, Listener] = {}
        self._curtailable: dict[str, float] = {}  # the ratings
        for name, plant in site.generation.items():
            if plant.inverter and plant.rated_kw:
                most_kw = _PLAUSIBLE_RATINGS * plant.rated_kw
                power = Essential("power_kw", -most_kw, most_kw)
                self._listeners[name] = Listener(f"{name}.inverter", (power,), site.stale_s)
                if plant.curtailable:
                    self._curtailable[name] = plant.rated_kw
        self._export_kw = site.grid.export_limit_kw
        self._window = site.meter_lag_ticks + 1
        self._stale_s = site.stale_s

    def observe(self, state: State, snapshot: Snapshot, journal: Journal) -> None:
        """A lost inverter counts with its last known power."""
        own, total_kw = state.generation, 0.0
        for name, listener in self._listeners.items():
            known = own.inverters.get(name) or own.inverters.setdefault(name, Hearing())
            if listener.hear(known, snapshot.readings, snapshot.time_s, False):
                journal.clear(listener.device, "lost", "It is heard again.")
                own.available_kw[name] = _available_kw(known, own.limits_kw.get(name, inf))
            elif snapshot.time_s > self._stale_s:
                own.available_kw[name] = None
                effect = " It cannot be turned down." * (name in self._curtailable)
                journal.alarm(listener.device, "lost", f"{listener.why_lost(known)}.{effect}")
            total_kw += known.values.get("power_kw") or 0.0
        own.recent_kw.append(total_kw)
        del own.recent_kw[: -self._window]
        if (net_kw := state.net_load_kw()) is not None:
            # As with the storage, the meter shows the generation of some recent moment.
            earlier_kw = net_kw + total_kw if own.load_kw is None else own.load_kw
            low_kw, high_kw = net_kw + min(own.recent_kw), net_kw + max(own.recent_kw)
            own.load_kw = clamp(earlier_kw, low_kw, high_kw)

    def limit(self, state: State, room: Room, decision: Decision, journal: Journal) -> None:
        """Enters the limit of each curtailable plant into the decision."""
        own, plan = state.generation, state.schedule
        if not self._curtailable:
            return
        allowed_kw = self._allowed_kw(state, room, decision)
        weights = {name: _could_give_kw(own, name, kw) for name, kw in self._curtailable.items()}
        for name, rated_kw in self._curtailable.items():
            limit_kw = min(rated_kw, allowed_kw * weights[name] / sum(weights.values()))
            if plan.schedule is not None and plan.step is not None:
                planned_kw = plan.schedule.limit_kw[name][plan.step]
                limit_kw = limit_kw if planned_kw is None else min(limit_kw, planned_kw)
            own.limits_kw[name] = limit_kw
            values = own.inverters[name].values
            if values and (name not in own.armed or not values.get("control_enabled", True)):
                journal.act(self._listeners[name].device, "arm", "enable")
                own.armed = sorted({*own.armed, name})
        decision.limits_kw = tuple(own.limits_kw.values())

    def _allowed_kw(self, state: State, room: Room, decision: Decision) -> float:
        """A surplus is stored rather than lost, unless a market expects the storage's power."""
        own = state.generation
        if self._export_kw is None:
            return inf
        storage_kw = 0.0
        if state.status is Status.RUNNING:
            is_bound = decision.request_kw or state.position.base_kw
            wanted_kw = decision.base_kw + decision.request_kw if is_bound else -inf
            storage_kw = clamp(wanted_kw, sum(room.low_kw), sum(room.high_kw))
        others_kw = sum(
            known.values.get("power_kw") or 0.0
            for name, known in own.inverters.items()
            if name not in self._curtailable
        )
        return max((own.load_kw or 0.0) + self._export_kw - storage_kw - others_kw, 0.0)


def _available_kw(known: Hearing, limit_kw: float) -> float | None:
    """Unknown while an inverter that does not report it is held at its limit."""
    available_kw, power_kw = known.values.get("available_kw"), known.values["power_kw"] or 0.0
    if available_kw is not None:
        return available_kw
    return power_kw if power_kw < (1 - _HIDDEN_SHARE) * limit_kw else None


def _could_give_kw(own: GenerationState, name: str, rated_kw: float) -> float:
    values = own.inverters[name].values
    shown_kw = values.get("available_kw") or values.get("power_kw") or 0.0
    return max(shown_kw, 0.0) + _HIDDEN_SHARE * rated_kw
