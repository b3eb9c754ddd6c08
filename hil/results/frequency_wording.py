"""The frequency service's figures in words, for the terminal and the report."""

from collections.abc import Mapping
from math import floor
from typing import Any

from hil.results.wording import counted, duration, number


def percent(share: float | None) -> str:
    """Rounded down, so that 100 % means all."""
    return "–" if share is None else f"{floor(share * 1e4 + 1e-6) / 100:g}\N{NO-BREAK SPACE}%"


def frequency_facts(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    if (figures := summary["frequency"]) is None:
        return []
    rows = [("Product", f"{number(figures['capacity_kw'])} kW of {figures['title']}")]
    if test := summary["prequalification"]:
        failed = [check for check in test["checks"] if not check["passed"]]
        verdict = f"passed all {len(test['checks'])} checks"
        if failed:
            verdict = (
                f"failed {len(failed)} of {len(test['checks'])} checks; first the "
                f"{failed[0]['stage']}: {failed[0]['measure']}: {number(failed[0]['value'])}, "
                f"limit {failed[0]['limit']}"
            )
        rows.append(("Prequalification", verdict))
    if figures["in_band"] is None:
        return [*rows, ("Delivery", "not judged: no tick had both a frequency and a contract")]
    slope = "no slope" if figures["slope"] is None else f"slope {figures['slope']:.3f}"
    alerts = counted(figures["alert_states"], "alert state")
    if figures["alert_states"]:
        alerts += f", {duration(figures['alert_s'])} in all"
    return [
        *rows,
        ("Frequency", f"{figures['lowest_hz']:.3f} to {figures['highest_hz']:.3f} Hz; {alerts}"),
        (
            "Delivery",
            f"{percent(figures['in_band'])} of the time in the band; "
            f"{figures['periods_passed']:,} of {counted(figures['periods'], 'period')} passed; "
            f"{slope}; longest lag {duration(figures['longest_lag_s'])}",
        ),
        (
            "Energy",
            f"{number(figures['needed_kwh'])} of {number(figures['usable_kwh'])} kWh needed; "
            f"{percent(figures['in_corridor'])} of the time in the SoC corridor",
        ),
        (
            "Trades",
            f"{figures['trades']:,} filled, {figures['refused']:,} refused; "
            f"{number(figures['bought_kwh'])} kWh bought, {number(figures['sold_kwh'])} kWh sold",
        ),
    ]
