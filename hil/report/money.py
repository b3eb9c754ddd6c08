"""What a run earned, what that is worth over the plant's life, and on which assumptions."""

from typing import Any

from controller.report.page import Block, Paragraph, Table, Tile
from controller.report.plots import Level, Plot, bar_plot
from controller.wear.throughput import YEAR_S
from hil.results.summary import Summary
from hil.results.wording import amount, duration, number

_OWN = "Each unit's own"
_LABELS = {"frequency_capacity": "Frequency containment", "standby": "Standby while parked"}


def money_tiles(summary: Summary) -> list[Tile]:
    if not (money := summary["money"]):
        return []
    label = f", {money['currency']}" + (", synthetic" if summary["synthetic"] else "")
    return [
        Tile(f"Earned{label}", _short(money["earned"]), f"{amount(money['net'])} after wear"),
        Tile(f"Net present value{label}", _short(money["npv"]), "if this run repeats for life"),
    ]


def money_blocks(summary: Summary) -> list[Block]:
    if not (money := summary["money"]):
        return []
    outlooks = {_OWN: money} | money["by_wear_model"]
    return [
        _statement(money, summary["duration_s"]),
        _outlooks(money, outlooks),
        _present_values(money, outlooks),
        *map(Paragraph, money["assumptions"]),
    ]


def _short(value: float) -> str:
    """A tile holds about eight characters."""
    return amount(value) if abs(value) < 1e6 else f"{number(value / 1e6)}\N{NO-BREAK SPACE}M"


def _statement(money: dict[str, Any], duration_s: float) -> Table:
    lines = [
        (_LABELS.get(key) or key[0].upper() + key[1:].replace("_", " "), money["basis"][key], value)
        for key, value in money["income"].items()
    ]
    lines += [
        ("Earned", "The sum of the above.", money["earned"]),
        ("Wear", "By each unit's own model.", -money["wear"]),
        ("Net", "Earned, less wear.", money["net"]),
    ]
    rows = [
        [label, basis, amount(value), amount(value * YEAR_S / duration_s)]
        for label, basis, value in lines
    ]
    note = (
        f"Conversion losses cost {amount(money['losses'])}, which the lines of energy include. "
        f"The meter's bill is {amount(money['bill'])}, and would be "
        f"{amount(money['bill_without_storage'])} without the storage."
    )
    headings = ["Item", "Basis", f"{money['currency']} in {duration(duration_s)}", "A year"]
    return Table(headings, rows, 2, note)


def _outlooks(money: dict[str, Any], outlooks: dict[str, dict[str, Any]]) -> Table:
    headings = ["Wear model", "Net in this run", "Annualised cost", "Cost-performance index, %"]
    headings += ["Replacements", "Pays back in year", "Net present value"]
    rows = [
        [
            model,
            amount(outlook["net"]),
            amount(outlook["annualised_cost"]),
            number(outlook["cpi"] and 100 * outlook["cpi"]),
            f"{outlook['replacements']:,}",
            "never" if outlook["payback_years"] is None else str(outlook["payback_years"]),
            amount(outlook["npv"]),
        ]
        for model, outlook in outlooks.items()
    ]
    note = f"The investment is {amount(money['investment'])} {money['currency']}."
    if len(rows) > 1:
        note += " A further row applies its model to each unit that it is listed for under Wear."
    return Table(headings, rows, 1, note)


def _present_values(money: dict[str, Any], outlooks: dict[str, dict[str, Any]]) -> Plot:
    values = {model: outlook["present_values"] for model, outlook in outlooks.items()}
    own = values.pop(_OWN)
    return bar_plot(
        "Present value of all cash so far",
        [float(year) for year in range(len(own))],
        {f"{_OWN} model": own},
        "End of year",
        money["currency"],
        marks=values,
        levels=[Level(0)],
    )
