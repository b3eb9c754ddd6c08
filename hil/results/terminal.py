"""A run's summary, or a score, on the terminal."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from controller.report import page as report
from hil.results import wording
from hil.results.frequency_wording import frequency_facts
from hil.results.rig_wording import rig_facts
from hil.results.wording import counted, duration, microseconds, number

_MOST_ROWS = 50
_STYLES = {"good": "bold green", "bad": "bold red", "warning": "bold yellow", "plain": "bold"}


def print_summary(summary: Mapping[str, Any], out: Path) -> None:
    console = _console()
    _print_verdict(console, wording.verdict_of(summary))
    if summary["last_words"]:
        console.print(f"Last words:\n{summary['last_words']}", soft_wrap=True)
    if notice := wording.synthetic_notice(summary):
        console.print(notice, style="yellow")
    console.print()
    console.print(_labelled(_facts(summary)))
    console.print()
    if any(summary["timing"].get(name) for name in wording.MEASURES):
        console.print(_timing_table(summary["timing"]))
        console.print()
    console.print(f"Report: {out / 'report.html'}", soft_wrap=True)


def print_score(score: Mapping[str, Any] | None) -> None:
    """A score alone, with its hours."""
    console = _console()
    console.print(_labelled(_score_rows(score)))
    if score is None or len(score["hours"]) < 2:
        return
    keys = ("composite", "correlation", "delay", "precision", "rule_2025")
    table = _number_table("hour", *keys, "mileage")
    for hour in score["hours"]:
        scores = (f"{hour[key]:.3f}" for key in keys)
        table.add_row(str(hour["hour"]), *scores, f"{hour['mileage']:.1f}")
    console.print()
    console.print(table)


def print_outline(
    page: report.Page, table: report.Table, files: Mapping[str, Path], *further: report.Table
) -> None:
    """A page's verdict and notices, its main tables, and where the rest is."""
    console = _console()
    _print_verdict(console, page.verdict)
    for notice in page.notices:
        console.print(notice, style="yellow")
    console.print()
    for each in (table, *further):
        _print_table(console, each)
    for name, path in files.items():
        console.print(f"{name}: {path}", soft_wrap=True)


def _print_table(console: Console, table: report.Table) -> None:
    shown = Table(box=None, pad_edge=False, show_header=any(table.headings))
    for index, heading in enumerate(table.headings):
        is_text = index < table.text_columns
        shown.add_column(heading, justify="left" if is_text else "right", overflow="fold")
    for row in table.rows[:_MOST_ROWS]:
        shown.add_row(*(c if isinstance(c, str) else Text(c.text, _STYLES[c.tone]) for c in row))
    console.print(shown)
    if len(table.rows) > _MOST_ROWS:
        console.print(f"... and {len(table.rows) - _MOST_ROWS} more rows.")
    console.print()


def _print_verdict(console: Console, verdict: report.Verdict) -> None:
    console.print(Text.assemble((verdict.word, _STYLES[verdict.tone]), "  ", verdict.reason))
    for failure in verdict.details:
        console.print(f"  {failure}", style="red", soft_wrap=True)


def _console() -> Console:
    """Users' names may hold brackets and colons, which are not markup."""
    return Console(markup=False, emoji=False, highlight=False)


def _number_table(label: str, *headings: str) -> Table:
    columns = (Column(heading, justify="right") for heading in headings)
    return Table(label, *columns, box=None, pad_edge=False)


def _labelled(rows: list[tuple[str, str]]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    table.add_column(overflow="fold")
    for row in rows:
        table.add_row(*row)
    return table


def _score_rows(score: Mapping[str, Any] | None, label: str = "") -> list[tuple[str, str]]:
    if score is None:
        return [("Score", f"none. {wording.NO_SCORE}")]
    parts = ", ".join(f"{part} {score[part]:.3f}" for part in ("correlation", "delay", "precision"))
    late = f"{score['rule_2025_10s']:.3f} against the signal of 10 s earlier"
    return [
        ("Score", f"{score['composite']:.3f}{label} ({parts})"),
        ("2025 rule", f"{score['rule_2025']:.3f}; {late}"),
        ("Mileage", f"{score['mileage']:.1f}" + (" an hour" if len(score["hours"]) > 1 else "")),
    ]


def _facts(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    timing, wear = summary["timing"], summary["wear"]
    run = f"{summary['scenario']}, {duration(summary['duration_s'])}, "
    rows = [("Run", run + wording.MODES[summary["mode"]])]
    if summary["regulation_kw"]:
        rows += _score_rows(summary["score"], " synthetic" if summary["synthetic"] else "")
    rows += frequency_facts(summary) + rig_facts(summary)

    ticks = [f"{timing['ticks']:,}"]
    if timing["deadline_misses"] is not None:
        ticks.append(counted(timing["deadline_misses"], "deadline miss", "deadline misses"))
    if timing["fallbacks"] is not None:
        ticks.append(counted(timing["fallbacks"], "fallback"))
    if timing["speed"]:
        ticks.append(f"{number(timing['speed'])}× real time")
    rows.append(("Ticks", "; ".join(ticks)))

    if (years := wear["first_replacement_years"]) is not None:
        unit = wear["first_replacement_unit"]
        rows.append(
            ("Wear", f"first replacement after {number(years)} years of this duty ({unit})")
        )
    if money := summary["money"]:
        earned, net, npv = (wording.amount(money[key]) for key in ("earned", "net", "npv"))
        said = f"{earned} {money['currency']} earned, {net} after wear; net present value {npv}"
        rows.append(("Money", said))
    if summary["events"]:
        rows.append(
            ("Events", f"{len(summary['events']):,}; {counted(summary['alarms'], 'alarm')}")
        )
    return rows


def _timing_table(timing: Mapping[str, Any]) -> Table:
    table = _number_table("Time per tick", "p50", "p99", "max")
    for name, label in wording.MEASURES.items():
        if spread := timing.get(name):
            table.add_row(label, *(microseconds(spread[key]) for key in ("p50", "p99", "max")))
    return table
