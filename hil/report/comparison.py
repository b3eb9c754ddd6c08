"""The page that sets two runs side by side."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from controller.report.page import Badge, Page, Section, Table, Tone, Verdict
from controller.report.plots import Line, Plot, Timeline, colour, time_plot
from hil.results.comparing import Difference, broken_promises
from hil.results.summary import Summary
from hil.results.wording import MODES, counted, duration, figure, synthetic_notice

_TONES: dict[str, Tone] = {"regression": "bad", "better": "good"}
_MOST_PLOTS = 8
_MOST_ROWS = 2000


def comparison_page(
    runs: Mapping[str, tuple[Path, Summary]], found: Sequence[Difference], with_plots: bool
) -> Page:
    (_, a), (_, b) = runs.values()
    judged = [each for each in found if each.tolerance]
    regressions = [*broken_promises(a, b)] + [
        f"{each.key} went from {figure(each.a)} to "
        f"{'no value' if each.b is None else figure(each.b)}; the tolerance is {each.tolerance}."
        for each in judged
        if each.result == "regression"
    ]
    verdict = Verdict("good", "Passed", f"No regression in {counted(len(judged), 'figure')}.")
    if regressions:
        reason = f"B has {counted(len(regressions), 'regression')}."
        verdict = Verdict("bad", "Failed", reason, tuple(regressions))
    others = [each for each in found if not each.tolerance and each.a != each.b]
    return Page(
        title="Two runs",
        subtitle=" · ".join(
            f"{name}: {path}, {run['scenario']}" for name, (path, run) in runs.items()
        ),
        verdict=verdict,
        notices=_notices(a, b),
        tiles=[],
        sections=[
            Section("Judged figures", [difference_table(judged)]),
            Section("Series", _plots(runs) if with_plots else []),
            Section("Other figures that differ", [difference_table(others)] if others else []),
        ],
    )


def difference_table(found: Sequence[Difference]) -> Table:
    rows: list[list[str | Badge]] = [
        [
            each.key,
            Badge(each.result, _TONES.get(each.result, "plain")) if each.result else "",
            figure(each.a),
            figure(each.b),
            "–" if each.a is None or each.b is None else figure(each.b - each.a),
            each.tolerance or "",
        ]
        for each in found[:_MOST_ROWS]
    ]
    return Table(["Figure", "Result", "A", "B", "B − A", "Tolerance"], rows, 2)


def _notices(a: Summary, b: Summary) -> list[str]:
    def inputs(run: Summary) -> list[tuple[str, object]]:
        return [(t["name"], t["sha256"] or (t["label"], run.get("seed"))) for t in run["traces"]]

    notices = [synthetic_notice(a), synthetic_notice(b)]
    if a["duration_s"] != b["duration_s"]:
        notices.append(f"A lasted {duration(a['duration_s'])}, and B {duration(b['duration_s'])}.")
    if inputs(a) != inputs(b):
        notices.append("The runs have different traces.")
    if a["mode"] != b["mode"]:
        notices.append(f"A ran {MODES[a['mode']]}, and B {MODES[b['mode']]}.")
    return [notice for notice in dict.fromkeys(notices) if notice]


def _plots(runs: Mapping[str, tuple[Path, Summary]]) -> list[Plot]:
    """None without both series.csv. B is shown at A's ticks."""
    try:
        a, b = (
            pd.read_csv((path if path.is_dir() else path.parent) / "series.csv", dtype=float)
            for path, _ in runs.values()
        )
        a, b = a.set_index("time_s"), b.set_index("time_s")
        step_s = float(a.index[1] - a.index[0])
        time_s = np.arange(round(max(a.index[-1], b.index[-1]) / step_s) + 1) * step_s
        a, b = (
            each.reindex(time_s + 1e-6, method="ffill").where(
                np.broadcast_to(
                    (time_s <= each.index[-1] + 1e-6)[:, None], (len(time_s), each.shape[1])
                )
            )
            for each in (a, b)
        )
    except (OSError, ValueError, KeyError, IndexError):
        return []
    timeline = Timeline(step_s, len(time_s) * step_s)
    shown = [name for name in a if name in b and not np.allclose(a[name], b[name], equal_nan=True)]
    return [
        time_plot(
            str(name),
            timeline,
            [
                Line(run, each[name].to_numpy(), colour(i), 1)
                for i, (run, each) in enumerate(zip(runs, (a, b), strict=True))
            ],
            "kW" if str(name).endswith("_kw") else "",
        )
        for name in shown[:_MOST_PLOTS]
    ]
