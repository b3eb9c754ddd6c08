import json

import pytest
import typer
from typer.testing import CliRunner

from controller.errors import InputError
from hil.commands.inspect import inspect

LOAD = """Date;Meter;[bold]Load[/bold]\x1b[31m
01/02/2025 00:00;A;1,5
01/02/2025 00:00;B;9,5
01/02/2025 01:00;A;
01/02/2025 02:00;A;2,5
01/02/2025 03:00;A;5
"""
OPTIONS = "--where meter=A --unit MW --date-order DMY --timezone Europe/Berlin"


@pytest.fixture
def run(tmp_path):
    app = typer.Typer()
    app.command()(inspect)
    (tmp_path / "load.csv").write_text(LOAD)

    def run(options):
        arguments = [str(tmp_path / "load.csv"), *options.split()]
        return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout

    return run


def test_json_counts_the_rows_before_gaps_are_bridged(run):
    facts = json.loads(run(f"{OPTIONS} --kind power --json"))

    assert facts.items() >= {
        "kind": "power", "unit": "kW", "rows": 3, "step_s": 3600,
        "start": "2025-01-31T23:00:00+00:00", "end": "2025-02-01T02:00:00+00:00",
        "min": 1500, "mean": 3000, "max": 5000,
    }.items()  # fmt: skip
    assert "Empty or marked as missing: line 4." in facts["notes"]


def test_the_report_guesses_the_kind_plots_and_keeps_text_as_text(run):
    report = run(OPTIONS)

    assert "Kind    power" in report
    assert "[bold]Load[/bold]" in report and "\x1b" not in report
    # The last of four samples is the greatest, and the first two share the lowest rows.
    assert f"      5000 |{' ' * 48}{'#' * 16}\n" in report
    assert f"      1500 |{'#' * 16}\n" in report


@pytest.mark.parametrize(
    "option",
    ["--kind volts", "--where A", "--step soon", "--timezone Mars", "--capacity 0", "--decimal x"],
)
def test_a_bad_option_is_named(run, option):
    with pytest.raises(InputError, match=f"^{option.split()[0]} is "):
        run(option)
