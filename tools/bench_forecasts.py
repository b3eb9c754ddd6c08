"""The forecasts' errors on recordings.

    python -m tools.bench_forecasts [--manual]

Each method forecasts the next 24 hours every 7 hours for eight weeks, from the past alone.
"""

import sys
from collections.abc import Iterator
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from controller.planning.forecasts.feed import FeedSource
from controller.planning.forecasts.forecaster import LEVELS
from controller.planning.timeline import Timeline
from controller.site.planner import PlannerSettings, ScenarioSettings
from controller.site.tariff import Power, Price
from tools.benchmarking import Figure, benchmark_parser, print_table, recordings

_METHODS = ("daily", "weekly", "profile", "neural", "auto")
_ZONE = ZoneInfo("America/Los_Angeles")  # of the files that state none


def errors(feed: Price | Power, year: int) -> Iterator[Figure]:
    first_s = datetime(year, 6, 1, tzinfo=_ZONE).timestamp()
    timelines = [Timeline(first_s + 3600 * hour, 3600, 24, _ZONE) for hour in range(0, 56 * 24, 7)]
    published = FeedSource("feed", feed, PlannerSettings(), _ZONE)
    outcomes = np.hstack([published.expect(timeline).values for timeline in timelines])
    yield Figure("Mean of the outcome", outcomes.mean(), ".2f")
    for method in _METHODS:
        settings = PlannerSettings(scenarios=ScenarioSettings() if method == "auto" else None)
        source = FeedSource("feed", feed.model_copy(update={"forecast": method}), settings, _ZONE)
        expected = [source.expect(timeline) for timeline in timelines]
        error = np.abs(np.hstack([each.values for each in expected]) - outcomes).mean()
        yield Figure(f"Mean absolute error of `{method}`", error, ".2f")
    if isinstance(feed, Price):
        low, high = np.hstack([each.quantiles for each in expected])[np.isin(LEVELS, (0.1, 0.9))]
        inside = np.mean((low <= outcomes) & (outcomes <= high))
        yield Figure("Outcomes between the quantiles 0.1 and 0.9", inside, ".0%")


def main() -> int:
    page = "forecasts.md" if benchmark_parser(__doc__).parse_args().manual else None
    data = recordings()
    prices = {
        "PJM real-time LMP": Price(file=data / "prices/pjm_rt_hrl_lmps_2016.csv"),
        "PJM regulation": Price(
            file=data / "prices/pjm_reg_zone_prelim_bill_2016.csv", column="rmccp"
        ),
    }
    powers = {
        "UCSD load, kW": Power(file=data / "site/ucsd_load_student_services_2019.csv"),
        "UCSD PV, kW": Power(file=data / "site/ucsd_pv_hopkins_parking_2019.csv"),
    }
    print_table({name: [*errors(feed, 2016)] for name, feed in prices.items()}, page, "prices")
    print_table({name: [*errors(feed, 2019)] for name, feed in powers.items()}, page, "powers")
    return 0


if __name__ == "__main__":
    sys.exit(main())
