"""The page that sets two runs side by side."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from controller.report.page import Badge, Page, Section, Table, Tone, Verdict
from controller.report.plots import Array, Line, Plot, Timeline, colour, time_plot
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
            "–" if each.a is None or each.b is None else figure(round(each.b - each.a, 6) + 0.0),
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
    """Of the columns that differ. None without both series.csv."""
    step_s = min(run["timing"]["period_ms"] for _, run in runs.values()) / 1e3
    timeline = Timeline(step_s, max(run["duration_s"] for _, run in runs.values()))
    try:
        a, b = (_series(path, run, timeline) for path, run in runs.values())
    except (OSError, ValueError):
        return []
    names = [name for name in a if name in b and not np.allclose(a[name], b[name], equal_nan=True)]
    return [
        time_plot(
            name,
            timeline,
            [Line("A", a[name], colour(0), 1), Line("B", b[name], colour(1), 1)],
            "kW" if name.endswith("_kw") else "",
        )
        for name in names[:_MOST_PLOTS]
    ]


def _series(given: Path, run: Summary, timeline: Timeline) -> dict[str, Array]:
    """On the timeline's steps, and NaN after the run's end."""
    table = pd.read_csv((given if given.is_dir() else given.parent) / "series.csv", dtype=float)
    time_s = np.arange(round(timeline.duration_s / timeline.step_s)) * timeline.step_s
    rows = table.reindex((time_s * 1e3 / run["timing"]["period_ms"] + 1e-6).astype(int))
    return {str(name): rows[name].to_numpy() for name in rows if name != "time_s"}
