"""A plan on the terminal, and in the files of `--out`."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

from controller.errors import InputError
from controller.planning.plan import Plan
from controller.planning.report.plots import plots_of
from controller.planning.report.tables import BID_COLUMNS, Row, Tables
from controller.report.page import Page, Section, Table, Tile, Verdict, write_page
from controller.site.planning import feeds_of
from controller.text import listing, printable, spreadsheet_text

_LONGEST_LINE = 500
_MOST_PRINTED_UNITS = 3
_FORECAST_ONLY = ("_available_kw", "_per_mw_h", "sell_per_mwh")


def print_plan(tables: Tables, files: Sequence[Path]) -> None:
    """Plain lines, so that a narrow terminal cuts no number short."""
    plan, verdict = tables.plan, _verdict(tables)
    lines = [
        *(line for table in (_schedule(tables), _bids(tables)) for line in _aligned(table)),
        *_aligned(_money(plan)),
        f"{verdict.word}: {verdict.reason}",
        *(f"  {text}" for text in verdict.details),
        *(f"Note: {text}" for text in _notices(plan)),
        *(f"Written: {path}" for path in files),
    ]
    print(*(printable(line, _LONGEST_LINE) for line in lines), sep="\n")


def write_files(tables: Tables, site_file: Path, out: Path) -> list[Path]:
    paths = steps, bids, page = [out / name for name in ("plan.csv", "bids.csv", "plan.html")]
    inputs = {feed.file.resolve() for feed in feeds_of(tables.site).values() if feed.file}
    if any(path.resolve() in inputs for path in (*paths, out)):
        raise InputError(f"--out {out}: the site reads its data there. Choose another folder.")
    try:
        out.mkdir(parents=True, exist_ok=True)
        _write_csv(steps, ["time", *tables.columns], tables.steps())
        _write_csv(bids, BID_COLUMNS, tables.bids())
        write_page(_page(tables, site_file), page)
    except OSError as error:
        raise InputError(
            f"--out {out}: {error.strerror}. Choose a folder that you can write to."
        ) from None
    return paths


def _write_csv(path: Path, headings: Iterable[str], rows: list[Row]) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(spreadsheet_text, headings))
        writer.writerows(row.values() for row in rows)


def _page(tables: Tables, site_file: Path) -> Page:
    plan, bids = tables.plan, _bids(tables)
    tiles = [
        Tile("Cost", _amount(plan.cost), "with wear; below zero it is a profit"),
        Tile("Without storage", _amount(plan.cost_without_storage)),
        Tile("Saved", _amount(plan.cost_without_storage - plan.cost), "net of wear"),
    ]
    sources = Table(["Feed", "Source"], [list(pair) for pair in plan.methods.items()], 2)
    return Page(
        title=f"Plan for {tables.site.name or site_file.stem}",
        subtitle=f"From {tables.moment(plan.times_s[0]):%Y-%m-%d %H:%M %Z}",
        verdict=_verdict(tables),
        notices=_notices(plan),
        tiles=tiles,
        sections=[
            Section("Schedule", plots_of(tables)),
            Section("Money", [_money(plan)]),
            Section("Bids", [bids] if bids.rows else []),
            Section("Inputs", [sources]),
        ],
    )


def _verdict(tables: Tables) -> Verdict:
    plan = tables.plan
    reason = (
        f"{len(plan.base_kw)} steps until {tables.moment(plan.times_s[-1]):%Y-%m-%d %H:%M %Z}, "
        f"solved in {plan.solve_ms:,.0f} ms."
    )
    if plan.shortfalls:
        reason += " Not everything can be kept:"
        return Verdict("warning", "Planned", reason, tuple(plan.shortfalls))
    return Verdict("good", "Planned", reason)


def _notices(plan: Plan) -> list[str]:
    perfect = [feed for feed, method in plan.methods.items() if method == "perfect"]
    warning = f"Perfect forecast: this plan knows the future of {listing(perfect)}."
    return [warning] * bool(perfect) + plan.notes


def _schedule(tables: Tables) -> Table:
    """A large fleet shows as its base power."""
    plan = tables.plan
    hidden = {"base_kw"}
    if len(plan.power_kw) > _MOST_PRINTED_UNITS:
        hidden = {f"{name}_{what}" for name in plan.power_kw for what in ("kw", "soc")}
    keys = [key for key in tables.columns if not (key in hidden or key.endswith(_FORECAST_ONLY))]
    rows = [
        [_when(tables, time_s), *(_cell(key, tables.columns[key][k]) for key in keys)]
        for k, time_s in enumerate(plan.times_s[:-1])
    ]
    return Table(["time", *keys], rows)


def _bids(tables: Tables) -> Table:
    rows = [
        [
            bid.product,
            *(_when(tables, time_s) for time_s in (bid.start_s, bid.end_s, bid.gate_s)),
            _cell("power_kw", bid.power_kw),
        ]
        for bid in tables.plan.bids
        if bid.power_kw
    ]
    return Table(["bid", "start", "end", "gate", "power_kw"], rows, text_columns=4)


def _money(plan: Plan) -> Table:
    amounts = {
        "Cost without storage": plan.cost_without_storage,
        **{f"Less income: {name.replace('_', '-')}": value for name, value in plan.income.items()},
        "Plus wear": sum(plan.wear.values()),
        "Cost": plan.cost,
        **({} if plan.cvar is None else {"Cost in the worst scenarios (CVaR)": plan.cvar}),
    }
    return Table(["", ""], [[label, _amount(amount)] for label, amount in amounts.items()])


def _aligned(table: Table) -> list[str]:
    if not table.rows:
        return []
    rows = [[str(cell) for cell in row] for row in (table.headings, *table.rows) if any(row)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = "<" * table.text_columns + ">" * len(widths)
    lines = [
        "  ".join(f"{cell:{sides[k]}{widths[k]}}" for k, cell in enumerate(row)) for row in rows
    ]
    return [*lines, ""]


def _when(tables: Tables, time_s: float) -> str:
    return f"{tables.moment(time_s):%Y-%m-%d %H:%M %Z}"


def _cell(key: str, value: float | None) -> str:
    return "-" if value is None else f"{value:z,.{1 if key.endswith('_kw') else 2}f}"


def _amount(value: float) -> str:
    return f"{value:z,.2f}"
