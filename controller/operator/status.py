"""The site's status: one document for the page, REST, MQTT, the metrics and the command line."""

from math import isfinite
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, Field

from controller.control.journal import Event, Level
from controller.control.limits import Limits
from controller.control.snapshot import NEVER_S
from controller.control.state import Phase
from controller.control.state import Status as SiteState
from controller.operator.earnings import Earnings
from controller.operator.today import HOUR_S, HourScore, Today
from controller.operator.view import View
from controller.runtime.history.samples import UnitSample, total_kw

Figure = Annotated[float, AfterValidator(lambda value: round(value, 4) + 0.0)]
Stamp = Annotated[str, Field(description="ISO 8601, in the site's zone.")]
Verdict = Literal["good", "warning", "bad"]


class Alarm(BaseModel):
    source: str = Field(description="A unit, a device, or a part of the controller.")
    kind: str
    level: Level
    message: str
    since: Stamp
    acknowledged_by: str | None


class Power(BaseModel):
    """Positive is discharge, and import at the grid. null is not heard, or not there."""

    asked_kw: Figure = Field(description="Base and services, or the setpoint that replaces them.")
    storage_kw: Figure | None = Field(description="Measured before this tick's setpoints.")
    request_kw: Figure = Field(description="The services' part, after SoC control.")
    base_kw: Figure = Field(description="The scheduled or traded part.")
    grid_kw: Figure | None
    generation_kw: Figure | None = Field(description="Of the plants that have an inverter.")
    load_kw: Figure | None = Field(description="Grid, storage and generation together.")
    frequency_hz: Figure | None
    signal: Figure | None = Field(description="Of regulation, per unit.")
    regulation_kw: Figure = Field(description="What a signal of 1 asks for.")


class Wear(BaseModel):
    """By the unit's own wear model, since the history began."""

    life_used: float = Field(description="At 1 the store is replaced.")
    cost: Figure
    life_years: Figure | None = Field(description="Of a new store at this duty.")


class Unit(BaseModel):
    name: str
    kind: str
    phase: Phase
    in_service: bool
    latched: str | None = Field(description="Why it stays out until it is resumed.")
    power_kw: Figure | None
    setpoint_kw: Figure
    soc: Figure | None
    soc_min: float
    soc_max: float
    charge_limit_kw: Figure | None = Field(description="What its devices allow now.")
    discharge_limit_kw: Figure | None
    rated_kw: float
    energy_kwh: float
    charged_kwh: Figure = Field(description="Since the history began.")
    discharged_kwh: Figure
    trips: int
    wear: Wear


class Device(BaseModel):
    name: str
    heard: bool = Field(description="Its latest values are fresh and plausible.")
    age_s: Figure | None = Field(description="Of its latest values; null if there never were any.")
    problem: str | None


class Link(BaseModel):
    name: str
    address: str
    health: Literal["up", "degraded", "down"]
    devices: list[Device]


class Override(BaseModel):
    """A setpoint or a signal from outside."""

    kind: str
    value: Figure
    source: str
    rank: int
    left_s: Figure
    in_force: bool = Field(description="No other of its kind has a higher rank.")


class Tick(BaseModel):
    """The times cover the latest 1000 ticks; the counts cover this run."""

    period_ms: float
    deadline_ms: float
    last_ms: Figure
    p50_ms: Figure
    p99_ms: Figure
    max_ms: Figure
    ticks: int
    deadline_misses: int


class Status(BaseModel):
    site: str
    time: Stamp
    timezone: str
    age_s: float = Field(description="Since the tick that this describes.")
    stale: bool = Field(description="The tick has stopped reporting. Trust no value.")
    state: SiteState
    verdict: Verdict
    summary: str = Field(description="What that state means now, in plain words.")
    dry_run: bool
    rated_kw: float
    longest_setpoint_s: float
    has_meter: bool
    has_generation: bool
    has_regulation: bool
    alarms: list[Alarm]
    power: Power
    units: list[Unit]
    overrides: list[Override]
    score: HourScore | None = Field(description="Of regulation, in this hour so far.")
    last_hour_score: HourScore | None
    earnings: Earnings
    links: list[Link]
    tick: Tick


class TimedEvent(BaseModel):
    time: Stamp
    level: Level
    source: str
    kind: str
    message: str


def timed_event(view: View, utc_s: float, event: Event) -> TimedEvent:
    return TimedEvent(time=view.stamp(utc_s), **event._asdict())


def status_of(view: View, today: Today, earnings: Earnings) -> Status:
    site, units, overrides = view.site, _units(view), _overrides(view)
    alarms = [
        Alarm(**vars(alarm), since=view.stamp(alarm.since_utc_s))
        for alarm in sorted(view.frame.alarms, key=lambda a: (a.level != "alarm", a.since_utc_s))
    ]
    return Status(
        site=view.opening.name,
        time=view.stamp(view.frame.utc_s),
        timezone=site.timezone,
        age_s=view.age_s,
        stale=view.is_stale,
        state=SiteState(view.sample.status),
        verdict=_verdict(view, alarms, units),
        summary=_summary(view, alarms, units, overrides),
        dry_run=view.opening.dry_run,
        rated_kw=site.rated_kw,
        longest_setpoint_s=site.operator.longest_setpoint_s,
        has_meter=site.meter is not None,
        has_generation=bool(_inverters(view)),
        has_regulation=site.services.regulation is not None,
        alarms=alarms,
        power=_power(view, units),
        units=units,
        overrides=overrides,
        score=today.score(today.hour_start_s),
        last_hour_score=today.score(today.hour_start_s - HOUR_S),
        earnings=earnings,
        links=_links(view),
        tick=_tick(view),
    )


def _verdict(view: View, alarms: list[Alarm], units: list[Unit]) -> Verdict:
    if view.is_stale or any(alarm.level == "alarm" for alarm in alarms):
        return "bad"
    return "warning" if alarms or not all(unit.in_service for unit in units) else "good"


_WORDS = {
    SiteState.STARTING: "No unit is in service yet.",
    SiteState.HOLDING: "At zero until the cause has gone. It then starts by itself.",
    SiteState.STOPPED: "Every unit is set to zero until an operator resumes.",
    SiteState.STOPPING: "It ramps to zero, and then shuts down.",
    SiteState.OFF: "Control is released.",
}


def _summary(view: View, alarms: list[Alarm], units: list[Unit], overrides: list[Override]) -> str:
    if view.is_stale:
        return "The controller has stopped reporting. These values are old."
    words = _WORDS.get(SiteState(view.sample.status))
    if words is None:
        serving = sum(unit.in_service for unit in units)
        if serving < len(units):
            words = f"Units in service: {serving} of {len(units)}."
        elif alarms:
            words = f"{len(alarms)} alarms stand." if len(alarms) > 1 else "One alarm stands."
        else:
            words = "All is well."
        for each in overrides:
            if each.kind == "setpoint" and each.in_force:
                words += f" A setpoint of {each.value:g} kW from {each.source} is in force."
    return f"Dry run: nothing is written. {words}" if view.opening.dry_run else words


def _power(view: View, units: list[Unit]) -> Power:
    sample, has_meter = view.sample, "meter" not in view.frame.doubts
    storage_kw = total_kw([UnitSample(unit.setpoint_kw, unit.power_kw) for unit in units])
    grid_kw = sample.grid_kw if has_meter else None
    plants_kw = [
        view.frame.readings[name].values.get("power_kw") if view.is_heard(name) else None
        for name in _inverters(view)
    ]
    return Power(
        asked_kw=sample.asked_kw,
        storage_kw=storage_kw,
        request_kw=sample.request_kw,
        base_kw=sample.base_kw,
        grid_kw=grid_kw,
        generation_kw=_sum_of_all(plants_kw),
        load_kw=_sum_of_all([grid_kw, storage_kw, *plants_kw]),
        frequency_hz=sample.frequency_hz if has_meter else None,
        signal=sample.signal,
        regulation_kw=sample.regulation_kw,
    )


def _inverters(view: View) -> list[str]:
    return [f"{name}.inverter" for name, plant in view.site.generation.items() if plant.inverter]


def _sum_of_all(parts_kw: list[float | None]) -> float | None:
    return sum(filter(None, parts_kw)) if parts_kw and None not in parts_kw else None


def _units(view: View) -> list[Unit]:
    site, frame, units = view.site, view.frame, []
    for (name, settings), phase in zip(site.storage.items(), frame.phases, strict=True):
        kept, sample = view.kept.units[name], view.sample.units[name]
        converter, bms = f"{name}.converter", f"{name}.bms"
        store = bms if bms in frame.readings else converter
        limits_kw: tuple[float | None, float | None] = (None, None)
        if view.is_heard(converter) and view.is_heard(store):
            limits_kw = Limits(name, settings, site.period_s, site.revert_s).device_limits_kw(
                frame.readings[converter].values, frame.readings[bms].values if store == bms else {}
            )
        wear = view.wear[name]
        life_years = wear.life_years if isfinite(wear.life_years) else None
        units.append(
            Unit(
                name=name,
                kind=settings.kind,
                phase=phase,
                in_service=phase is Phase.RUNNING and view.sample.status == SiteState.RUNNING,
                latched=kept.latch_reason or None,
                power_kw=sample.power_kw if view.is_heard(converter) else None,
                setpoint_kw=sample.setpoint_kw or 0.0,
                soc=sample.soc if view.is_heard(store) else None,
                soc_min=settings.soc_min,
                soc_max=settings.soc_max,
                charge_limit_kw=limits_kw[0],
                discharge_limit_kw=limits_kw[1],
                rated_kw=settings.power_kw,
                energy_kwh=settings.energy_kwh,
                charged_kwh=kept.charged_kwh,
                discharged_kwh=kept.discharged_kwh,
                trips=kept.trips,
                wear=Wear(life_used=wear.life_used, cost=wear.cost, life_years=life_years),
            )
        )
    return units


def _overrides(view: View) -> list[Override]:
    active = view.frame.overrides
    return [
        Override(
            kind=(command := each.command).kind,
            value=command.value or 0.0,
            source=command.source,
            rank=command.rank,
            left_s=each.until_s - view.frame.time_s,
            in_force=not any(
                other.command.kind == command.kind and other.command.rank > command.rank
                for other in active
            ),
        )
        for each in active
    ]


def _links(view: View) -> list[Link]:
    by_link: dict[str, list[Device]] = {}
    for name, link in view.opening.links.items():
        reading = view.frame.readings[name]
        device = Device(
            name=name,
            heard=view.is_heard(name),
            age_s=reading.age_s if reading.age_s < NEVER_S / 2 else None,
            problem=view.frame.doubts.get(name) or reading.problem or None,
        )
        by_link.setdefault(link, []).append(device)
    links = []
    for name, devices in by_link.items():
        settings, heard = view.site.links[name], [device.heard for device in devices]
        links.append(
            Link(
                name=name,
                address=str(settings.serial or settings.tcp),
                health="up" if all(heard) else "degraded" if any(heard) else "down",
                devices=devices,
            )
        )
    return links


def _tick(view: View) -> Tick:
    ordered_us = sorted(view.ticks_us)
    return Tick(
        period_ms=view.site.tick.period_ms,
        deadline_ms=view.site.deadline_s * 1e3,
        last_ms=view.ticks_us[-1] / 1e3,
        p50_ms=ordered_us[len(ordered_us) // 2] / 1e3,
        p99_ms=ordered_us[int(0.99 * len(ordered_us))] / 1e3,
        max_ms=ordered_us[-1] / 1e3,
        ticks=view.frame.ticks,
        deadline_misses=view.frame.misses,
    )
