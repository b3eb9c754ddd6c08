"""`gridbeat-hil compare`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from controller.terminal import EXIT_FAILED, AsJson, print_json


def compare(
    a: Annotated[
        Path, typer.Argument(metavar="A", help="The baseline: a run's folder or summary.")
    ],
    b: Annotated[Path, typer.Argument(metavar="B", help="The run to judge.")],
    tolerance: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[KEY=]SIZE", help="Such as 2%, or score.composite=0.005. Default: 1%."
        ),
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Print every figure.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write compare.html, with plots, here.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show two runs side by side, and fail if the second is worse beyond a tolerance."""
    from controller.report.page import write_page
    from hil.report.comparison import comparison_page, difference_table
    from hil.results.comparing import differences, read_summary
    from hil.results.terminal import print_outline
    from hil.runners.conduct import make_folder

    runs = {"A": (a, read_summary(a)), "B": (b, read_summary(b))}
    found = differences(runs["A"][1], runs["B"][1], tolerance or ())
    page = comparison_page(runs, found, with_plots=out is not None)
    if out:
        make_folder(out)
        write_page(page, out / "compare.html")
    regressions = page.verdict.details
    if as_json:
        figures = [asdict(each) for each in found]
        print_json({"passed": not regressions, "regressions": regressions, "figures": figures})
    else:
        shown = [each for each in found if every or each.tolerance]
        tables = [
            difference_table(shown[first : first + 50]) for first in range(0, len(shown) or 1, 50)
        ]
        print_outline(page, tables[0], {"Report": out / "compare.html"} if out else {}, *tables[1:])
    if regressions:
        raise typer.Exit(EXIT_FAILED)
