"""A plan's plots."""

import numpy as np

from controller.planning.report.tables import Tables
from controller.report.plots import Line, Plot, Timeline, colour, time_plot

_POINTS_PER_STEP = 30  # so that a step is drawn level


def plots_of(tables: Tables) -> list[Plot]:
    plan, columns = tables.plan, tables.columns
    edges_s = np.array(plan.times_s) - plan.times_s[0]
    point_s = np.diff(edges_s).max() / _POINTS_PER_STEP
    times_s = np.arange(0, edges_s[-1], point_s)
    steps = np.searchsorted(edges_s, times_s, side="right") - 1
    timeline = Timeline(float(point_s), float(edges_s[-1]), tables.moment(plan.times_s[0]))

    def plot(title: str, keys: list[str], suffix: str, unit: str) -> Plot:
        lines = [
            Line(
                key.removesuffix(suffix).replace("_", " "),
                np.array(columns[key], dtype=float)[steps],
                colour(index),
            )
            for index, key in enumerate(keys)
        ]
        return time_plot(title, timeline, lines, unit)

    def ending(*suffixes: str) -> list[str]:
        return [key for key in columns if key.endswith(suffixes)]

    socs = [
        Line(name, 100 * np.interp(times_s, edges_s, soc), colour(index))
        for index, (name, soc) in enumerate(plan.soc.items())
    ]
    storage = [f"{name}_kw" for name in plan.power_kw] + ending("_held_kw")
    site = [key for key in ending("_kw") if key not in (*storage, "base_kw")]
    prices = ending("_per_mwh")[: 1 if columns["buy_per_mwh"] == columns["sell_per_mwh"] else 2]
    plots = [
        plot("Energy price", prices, "_per_mwh", "per MWh"),
        plot("Storage; positive is discharge", storage, "_kw", "kW"),
        time_plot("State of charge", timeline, socs, "%", y_range=(0, 100)),
        plot("At the meter; positive grid power is import", site, "_kw", "kW"),
    ]
    if capacity_prices := ending("_per_mw_h"):
        plots.append(plot("Capacity prices", capacity_prices, "_per_mw_h", "per MW and hour"))
    return plots
