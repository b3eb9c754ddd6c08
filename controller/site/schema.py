"""The site file."""

import math
from datetime import datetime, timedelta
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, model_validator

from controller.site.bidding import BalancingSettings, ReserveSettings
from controller.site.dispatch import DispatchSettings
from controller.site.equipment import DeviceSettings, LinkSettings, SafetySettings
from controller.site.fields import FilePath, NonNegative, Positive, Seconds, Section, ZoneName
from controller.site.frequency import FrequencySettings
from controller.site.market import MarketSettings
from controller.site.money import MoneySettings
from controller.site.operator import OperatorSettings
from controller.site.planner import PlannerSettings
from controller.site.regulation import RegulationSettings
from controller.site.schedule import ScheduleSettings
from controller.site.storage import UnitSettings
from controller.site.tariff import GenerationSettings, Power, TariffSettings

_USUAL_PLANNER = PlannerSettings()


class TickSettings(Section):
    """The pace of the control loop."""

    period_ms: Annotated[float, Field(ge=1, le=600_000)] = Field(
        2000, description="Time from one tick to the next."
    )
    deadline_ms: Positive | None = Field(
        None, description="A tick ends this long after it was due. Default: 200, or the period."
    )
    priority: Annotated[int, Field(ge=1, le=99)] | None = Field(
        None, description="Real-time priority (SCHED_FIFO) of the tick process."
    )
    cpu: Annotated[int, Field(ge=0, le=4095)] | None = Field(
        None, description="The core to pin the tick process to."
    )

    @model_validator(mode="after")
    def _ends_before_the_next(self) -> Self:
        if self.deadline_ms is not None and self.deadline_ms > self.period_ms:
            raise ValueError(
                f"Set deadline_ms ({self.deadline_ms:g}) to at most period_ms ({self.period_ms:g})."
            )
        return self


class GridSettings(Section):
    """The grid connection. Its limits outrank every service."""

    import_limit_kw: NonNegative | None = Field(None, description="Most power to draw.")
    export_limit_kw: NonNegative | None = Field(None, description="Most power to feed in.")
    meter_lag_s: Annotated[Seconds, Field(le=60)] | None = Field(
        None, description="The most that the meter may lag. Default: two periods, at least 1."
    )

    @property
    def has_limit(self) -> bool:
        return self.import_limit_kw is not None or self.export_limit_kw is not None


class ServiceSettings(Section):
    """What the storage is used for."""

    regulation: RegulationSettings | None = Field(None, description="Follow a regulation signal.")
    reserve: ReserveSettings | None = Field(None, description="Hold spinning reserve.")
    balancing: BalancingSettings | None = Field(None, description="Deliver balancing power.")
    frequency: FrequencySettings | None = Field(None, description="Answer the grid's frequency.")


class HistorySettings(Section):
    """The record of every tick."""

    path: FilePath | None = Field(
        None, description="The SQLite file. Default: beside the site file, as NAME.history.sqlite."
    )
    max_mb: Annotated[float, Field(ge=1)] = Field(
        500, description="Older ticks are thinned to keep the file below this size."
    )
    flush_s: Annotated[Seconds, Field(gt=0, le=600)] = Field(
        10, description="Time between writes to the disk; what a power cut can lose."
    )


class Site(Section):
    """A storage site."""

    version: Literal[1] = Field(description="The format's version.")
    name: Annotated[str, Field(min_length=1, max_length=100)] | None = Field(
        None, description="What the page and MQTT call the site. Default: the file's name."
    )
    timezone: ZoneName = Field("UTC", description="The zone in which times are shown.")
    tick: TickSettings = Field(TickSettings(), description="The pace of the control loop.")
    links: dict[str, LinkSettings] = Field({}, description="The wires, by name.")
    storage: dict[str, UnitSettings] = Field(min_length=1, description="The units, by name.")
    meter: DeviceSettings | None = Field(None, description="The meter at the grid connection.")
    grid: GridSettings = Field(GridSettings(), description="The grid connection.")
    load: Power | None = Field(None, description="What the site consumes.")
    generation: dict[str, GenerationSettings] = Field({}, description="Solar and wind, by name.")
    tariff: TariffSettings | None = Field(None, description="What energy and peaks cost.")
    planner: PlannerSettings | None = Field(None, description="The schedule above the tick.")
    schedule: ScheduleSettings = Field(ScheduleSettings(), description="Using the plan live.")
    dispatch: DispatchSettings = Field(DispatchSettings(), description="Sharing among the units.")
    services: ServiceSettings = Field(ServiceSettings(), description="What the storage does.")
    market: MarketSettings = Field(MarketSettings(), description="How orders leave the site.")
    money: MoneySettings = Field(MoneySettings(), description="Assumed prices and capital.")
    safety: SafetySettings = Field(SafetySettings(), description="Handling of lost devices.")
    history: HistorySettings = Field(HistorySettings(), description="The record of every tick.")
    operator: OperatorSettings = Field(OperatorSettings(), description="The ways in from outside.")

    @property
    def period_s(self) -> float:
        return self.tick.period_ms / 1e3

    @property
    def deadline_s(self) -> float:
        return (self.tick.deadline_ms or min(200.0, self.tick.period_ms)) / 1e3

    @property
    def stale_s(self) -> float:
        return self.safety.stale_s or max(2.5 * self.period_s, 3.0)

    @property
    def revert_s(self) -> int:
        """In whole seconds, as converters count them."""
        return math.ceil(self.safety.revert_s or self.stale_s + self.period_s / 2)

    @property
    def order_ahead_s(self) -> float:
        return max(self.market.order_ahead_s, 2 * self.period_s)

    @property
    def meter_lag_s(self) -> float:
        stated_s = self.grid.meter_lag_s
        return max(2 * self.period_s, 1.0) if stated_s is None else stated_s

    @property
    def meter_lag_ticks(self) -> int:
        return math.ceil(self.meter_lag_s / self.period_s - 1e-9)

    @property
    def planning(self) -> PlannerSettings:
        return self.planner or _USUAL_PLANNER

    @property
    def plans(self) -> bool:
        """Whether a running site has a planner."""
        return self.tariff is not None and self.schedule.use_planner

    @property
    def has_schedule(self) -> bool:
        return self.plans or self.schedule.safe_rule != "idle"

    @property
    def rated_kw(self) -> float:
        return sum(unit.power_kw for unit in self.storage.values())

    @property
    def usable_kwh(self) -> float:
        return sum(unit.usable_kwh for unit in self.storage.values())

    def zone_offset_s(self, utc_s: float) -> float:
        offset = datetime.fromtimestamp(utc_s, ZoneInfo(self.timezone)).utcoffset()
        return (offset or timedelta()).total_seconds()

    def timeout_s(self, link: str) -> float:
        return (self.links[link].timeout_ms or max(50.0, self.deadline_s * 1e3 / 4)) / 1e3
