"""Prices, loads and generation: where the planner learns each of them."""

import re
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from controller.series.source import SeriesSource
from controller.site.equipment import DeviceSettings
from controller.site.fields import FilePath, Fraction, Moment, NonNegative, Positive, Section

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
Method = Literal["auto", "daily", "weekly", "profile", "neural", "perfect"]


def minutes_of(text: str) -> tuple[int, int]:
    """The two ends of `9-17` or `22:30-06:00`, in minutes after midnight."""
    ends = re.fullmatch(r"\s*(\d\d?)(?::([0-5]\d))?\s*[-–]\s*(\d\d?)(?::([0-5]\d))?\s*", text)
    if ends:
        first, last = (int(ends[i]) * 60 + int(ends[i + 1] or 0) for i in (1, 3))
        if first != last and first < 1440 and last <= 1440:
            return first, last
    raise ValueError("Write two different times of day, such as 9-17 or 22:30-06:00.")


def _hours(given: Any) -> str:
    minutes_of(str(given))
    return str(given)


class Window(Section):
    """Times that recur, on the site's clock."""

    hours: Annotated[str, BeforeValidator(_hours)] = Field(
        "0-24", description="From and until, such as 9-17 or 22:30-06:00."
    )
    days: list[Weekday] = Field([], description="Days of the week. Default: all.")
    months: list[Annotated[int, Field(ge=1, le=12)]] = Field(
        [], description="Months, from 1. Default: all."
    )


class Period(Window):
    """A time-of-use period."""

    per_kwh: float | None = Field(None, description="Its price per kWh.")
    per_mwh: float | None = Field(None, description="Its price per MWh.")

    @model_validator(mode="after")
    def _has_one_price(self) -> Self:
        if (self.per_kwh is None) == (self.per_mwh is None):
            raise ValueError("Give either per_kwh or per_mwh.")
        return self


class Feed(SeriesSource):
    """A quantity over time. A file alone is published: the planner reads all of it."""

    file: FilePath | None = Field(  # type: ignore[assignment]
        None, description="Published values or, with `forecast`, history. Read again on a change."
    )
    forecast: Method | None = Field(
        None, description="Predict from the past. perfect knows the future, for studies."
    )
    error: Fraction = Field(0.0, description="perfect: relative standard deviation of added error.")
    first_error: Fraction | None = Field(
        None, description="perfect: the same in the first step, from which it grows to `error`."
    )
    starts: Moment | None = Field(None, description="When the file's first row applies.")
    repeat: bool = Field(False, description="Repeat the file before and after itself.")
    scale: float = Field(1.0, description="Multiplies the file's values.")

    @model_validator(mode="after")
    def _only_perfect_has_error(self) -> Self:
        if (self.error or self.first_error) and self.forecast != "perfect":
            raise ValueError("error is added to a perfect forecast. Set forecast: perfect.")
        return self

    @property
    def varies(self) -> bool:
        return self.file is not None or self.forecast is not None


class Price(Feed):
    """A price of energy or, per hour held, of capacity."""

    per_kwh: float | None = Field(None, description="A fixed price per kWh, or per kW and hour.")
    per_mwh: float | None = Field(None, description="A fixed price per MWh, or per MW and hour.")
    periods: list[Period] = Field([], description="Exceptions to it; the first that fits applies.")
    add_per_kwh: float = Field(0.0, description="Fees on top, per kWh.")

    @model_validator(mode="before")
    @classmethod
    def _number_has_a_unit(cls, given: Any) -> Any:
        if isinstance(given, int | float):
            raise ValueError(f"State the unit: {{per_kwh: {given}}} or {{per_mwh: {given}}}.")
        return given

    def _origins(self) -> dict[str, bool]:
        return {
            "file or forecast": self.varies,
            "per_kwh": self.per_kwh is not None,
            "per_mwh": self.per_mwh is not None,
        }

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if sum(self._origins().values()) != 1:
            raise ValueError(f"Give exactly one of: {'; '.join(self._origins())}.")
        if self.periods and self.per_kwh is None and self.per_mwh is None:
            raise ValueError("periods are exceptions to a fixed price. Give per_kwh or per_mwh.")
        return self


class SellPrice(Price):
    """What exported energy earns."""

    share_of_buy: NonNegative | None = Field(None, description="A share of the buy price.")

    def _origins(self) -> dict[str, bool]:
        return super()._origins() | {"share_of_buy": self.share_of_buy is not None}


class Power(Feed):
    """A power that the site does not choose."""

    kw: float | None = Field(None, description="A constant power.")

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if self.varies == (self.kw is not None):
            raise ValueError("Give exactly one of: file or forecast; kw.")
        return self


class GenerationSettings(Power):
    """A solar or wind plant: the power that it could give."""

    curtailable: bool = Field(False, description="Whether the plan may turn it down.")
    rated_kw: Positive | None = Field(None, description="The inverter's rating.")
    inverter: DeviceSettings | None = Field(None, description="Reports and limits the power.")


class DemandCharge(Window):
    """A charge on the highest import of a billing period, as a mean over one planner step."""

    per_kw: NonNegative = Field(description="The charge per kW and billing period.")
    billing: Literal["day", "month", "year"] = Field("month", description="The billing period.")
    above_kw: NonNegative = Field(0.0, description="Import up to here is free: shave to this.")


class CurvePoint(Section):
    """A point of a price that depends on the load."""

    kw: float = Field(description="Import.")
    per_mwh: float = Field(description="What is added to the price at that import.")


class TariffSettings(Section):
    """What the meter's energy and peaks cost."""

    buy: Price = Field(description="The price of imported energy.")
    sell: SellPrice = Field(
        SellPrice(share_of_buy=1.0), description="The price of exported energy. Default: buy."
    )
    demand_charges: dict[str, DemandCharge] = Field({}, description="Charges on peaks, by name.")
    price_curve: list[CurvePoint] = Field(
        [], description="A price on top that rises with import. Its last slope continues."
    )

    @model_validator(mode="after")
    def _curve_is_convex(self) -> Self:
        pairs = list(pairwise(self.price_curve))
        if len(self.price_curve) == 1 or any(b.kw <= a.kw for a, b in pairs):
            raise ValueError("Give price_curve at least two points, in rising order of kw.")
        slopes = [0.0, *((b.per_mwh - a.per_mwh) / (b.kw - a.kw) for a, b in pairs)]
        if any(later < earlier * (1 - 1e-9) for earlier, later in pairwise(slopes)):
            raise ValueError("Let price_curve rise, each stretch at least as steeply as the last.")
        if any(min(point.kw, point.per_mwh) < 0 for point in self.price_curve):
            raise ValueError("price_curve adds to import's price. Give kw and per_mwh from 0 up.")
        return self

    @property
    def sells_at_buy_price(self) -> bool:
        return self.sell.share_of_buy == 1 and not self.sell.add_per_kwh
