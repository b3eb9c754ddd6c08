"""A plan as rows and columns."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

from controller.planning.plan import Plan
from controller.site.planning import BUY, LOAD, SELL, generation_feed, price_feed
from controller.site.schema import Site

FORMAT_VERSION = 1
BID_COLUMNS = ("product", "start", "end", "power_kw", "gate")
Row = dict[str, Any]


@dataclass(frozen=True)
class Tables:
    plan: Plan
    site: Site

    def moment(self, time_s: float) -> datetime:
        return datetime.fromtimestamp(time_s, ZoneInfo(self.site.timezone))

    @cached_property
    def columns(self) -> dict[str, list[Any]]:
        """One value a step: mean powers, and the SoC at the step's end."""
        plan, forecasts = self.plan, self.plan.forecasts
        units: dict[str, list[Any]] = {}
        for name, power_kw in plan.power_kw.items():
            units |= {f"{name}_kw": power_kw, f"{name}_soc": plan.soc[name][1:]}
        further: dict[str, list[Any] | None] = {
            "grid_kw": plan.grid_kw,
            "base_kw": plan.base_kw,
            "load_kw": forecasts.get(LOAD),
            **{f"{n}_available_kw": forecasts[generation_feed(n)] for n in self.site.generation},
            **{f"{name}_curtailed_kw": kw for name, kw in plan.curtailed_kw.items()},
            **{f"{name}_held_kw": kw for name, kw in plan.reserved_kw.items()},
            "expected_score": plan.expected_score,
            "buy_per_mwh": forecasts[BUY],
            "sell_per_mwh": forecasts[SELL],
            **{f"{n}_per_mw_h": forecasts.get(price_feed(n)) for n in plan.reserved_kw},
        }
        return units | {
            key: values for key, values in further.items() if values and key not in units
        }

    def steps(self) -> list[Row]:
        return [
            {"time": self._stamp(time_s)} | {key: row[k] for key, row in self.columns.items()}
            for k, time_s in enumerate(self.plan.times_s[:-1])
        ]

    def bids(self) -> list[Row]:
        stamp = self._stamp
        rows = [
            (bid.product, stamp(bid.start_s), stamp(bid.end_s), bid.power_kw, stamp(bid.gate_s))
            for bid in self.plan.bids
            if bid.power_kw
        ]
        return [dict(zip(BID_COLUMNS, row, strict=True)) for row in rows]

    def document(self) -> dict[str, Any]:
        plan = self.plan
        return {
            "version": FORMAT_VERSION,
            "cost": plan.cost,
            "cost_without_storage": plan.cost_without_storage,
            "income": plan.income,
            "wear": plan.wear,
            "cvar": plan.cvar,
            "solve_ms": round(plan.solve_ms, 3),
            "used_integers": plan.used_integers,
            "forecasts": plan.methods,
            "knows_future": plan.knows_future,
            "shortfalls": plan.shortfalls,
            "notes": plan.notes,
            "end": self._stamp(plan.times_s[-1]),
            "steps": self.steps(),
            "bids": self.bids(),
        }

    def _stamp(self, time_s: float) -> str:
        return self.moment(time_s).isoformat(timespec="seconds")
