"""The status as Prometheus metrics, in base units. A value that is not heard has no sample."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from prometheus_client import generate_latest
from prometheus_client.core import Metric

from controller.control.state import Status as SiteState
from controller.operator.status import Status

_J_PER_KWH = 3.6e6
_Rows = Iterable[tuple[dict[str, str], float | None]]

# Name, field of the status, factor, help.
_POWER = (
    ("asked_watts", "asked_kw", 1e3, "Power asked of the storage; positive is discharge."),
    ("storage_watts", "storage_kw", 1e3, "Measured power of all units."),
    ("base_watts", "base_kw", 1e3, "Scheduled or traded power."),
    ("grid_watts", "grid_kw", 1e3, "Power at the meter; positive is import."),
    ("generation_watts", "generation_kw", 1e3, "Power of the solar and wind inverters."),
    ("frequency_hertz", "frequency_hz", 1, "Grid frequency."),
    ("regulation_signal", "signal", 1, "The regulation signal, per unit."),
)
_UNIT = (
    ("unit_in_service", "in_service", 1, "1 while the unit follows the controller."),
    ("unit_watts", "power_kw", 1e3, "Measured power; positive is discharge."),
    ("unit_setpoint_watts", "setpoint_kw", 1e3, "The setpoint."),
    ("unit_soc_ratio", "soc", 1, "State of charge."),
    ("unit_charge_limit_watts", "charge_limit_kw", 1e3, "What the devices allow now."),
    ("unit_discharge_limit_watts", "discharge_limit_kw", 1e3, "What the devices allow now."),
    ("unit_charged_joules_total", "charged_kwh", _J_PER_KWH, "AC energy taken in."),
    ("unit_discharged_joules_total", "discharged_kwh", _J_PER_KWH, "AC energy given out."),
    ("unit_trips_total", "trips", 1, "Trips of its converter or BMS."),
)
_TICK = (
    ("tick_seconds", "last_ms", 1e-3, "Duration of the latest tick."),
    ("tick_p99_seconds", "p99_ms", 1e-3, "99th percentile of the latest 1000 ticks."),
    ("tick_deadline_seconds", "deadline_ms", 1e-3, "The deadline."),
    ("ticks_total", "ticks", 1, "Ticks of this run."),
    ("deadline_misses_total", "deadline_misses", 1, "Deadlines missed in this run."),
)


@dataclass
class _Collector:
    status: Status

    def collect(self) -> Iterator[Metric]:
        status = self.status
        yield self._metric("status_age_seconds", "Since the latest tick.", [({}, status.age_s)])
        yield self._metric("stale", "1 if the tick has stopped reporting.", [({}, status.stale)])
        if not status.stale:
            yield from self._of_the_site(status)

    def _of_the_site(self, status: Status) -> Iterator[Metric]:
        states = [({"state": state.value}, state == status.state) for state in SiteState]
        yield self._metric("state", "1 for the state that the site is in.", states)
        yield self._metric("alarms", "Alarms that stand.", [({}, len(status.alarms))])
        alarms = [
            ({"source": a.source, "kind": a.kind, "level": a.level}, 1) for a in status.alarms
        ]
        yield self._metric("alarm", "1 for each alarm that stands.", alarms)
        for table, parts in (
            (_POWER, [({}, status.power)]),
            (_UNIT, [({"unit": unit.name}, unit) for unit in status.units]),
            (_TICK, [({}, status.tick)]),
        ):
            for name, field, factor, about in table:
                rows = [(labels, getattr(part, field)) for labels, part in parts]
                yield self._metric(name, about, rows, factor)
        devices = [
            ({"link": link.name, "device": device.name}, device.heard)
            for link in status.links
            for device in link.devices
        ]
        yield self._metric("device_heard", "1 while its values are fresh and plausible.", devices)
        scores = [
            ({"part": part}, getattr(status.score, part, None))
            for part in ("composite", "correlation", "delay", "precision")
        ]
        worn = [({"unit": unit.name}, unit.wear.life_used) for unit in status.units]
        yield self._metric("unit_life_used_ratio", "At 1 the store is replaced.", worn)
        earned = [({"currency": status.earnings.currency}, status.earnings.earned)]
        yield self._metric("earned_today", "An estimate since midnight, before wear.", earned)
        yield self._metric("score_ratio", "Regulation score of this hour so far.", scores)

    def _metric(self, name: str, about: str, rows: _Rows, factor: float = 1) -> Metric:
        name = f"gridbeat_{name}"
        kind = "counter" if name.endswith("_total") else "gauge"
        metric = Metric(name.removesuffix("_total"), about, kind)
        for labels, value in rows:
            if value is not None:
                metric.add_sample(name, {"site": self.status.site, **labels}, value * factor)
        return metric


def metrics_of(status: Status) -> bytes:
    return generate_latest(_Collector(status))
