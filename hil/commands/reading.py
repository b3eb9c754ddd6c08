"""The options that tell the series reader what a file cannot say for itself."""

import math
from typing import Annotated, Any

import typer
from pydantic import ValidationError

from controller.errors import InputError
from controller.series.source import SeriesSource
from controller.site.messages import fix_for
from controller.text import printable


def _option(key: str, metavar: str = "") -> Any:
    """An option that is described like its key in YAML."""
    description = SeriesSource.model_fields[key].description
    return typer.Option(f"--{key.replace('_', '-')}", metavar=metavar, help=description)


Where = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN=VALUE", help="Keeps these rows only. May be repeated."),
]
Column = Annotated[str | None, _option("column", "NAME")]
Unit = Annotated[str | None, _option("unit", "UNIT")]
Step = Annotated[str | None, _option("step", "DURATION")]
Timezone = Annotated[str | None, _option("timezone", "ZONE")]
DateOrder = Annotated[str | None, _option("date_order", "dmy|mdy|ymd")]
Sheet = Annotated[str | None, _option("sheet", "NAME")]
Decimal = Annotated[str | None, _option("decimal", "point|comma")]
NominalHz = Annotated[str | None, _option("nominal_hz", "HZ")]
TextAsGaps = Annotated[bool, _option("text_as_gaps")]


def check_capacity(capacity_kw: float | None) -> None:
    if capacity_kw is not None and not 0 < capacity_kw < math.inf:
        raise InputError(f"--capacity is {capacity_kw:g}. Set it above 0, in kW.")


def series_source(where: list[str] | None, **options: Any) -> SeriesSource:
    """A wrong value is reported under its option's name."""
    try:
        return SeriesSource(where=dict(map(_condition, where or [])), **options)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        key = str(error["loc"][0])
        given = printable(options[key])
        raise InputError(f'--{key.replace("_", "-")} is "{given}". {fix_for(error)}') from None


def _condition(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not (equals and column.strip()):
        raise InputError(f'--where is "{printable(text)}". Write it as COLUMN=VALUE.')
    return column.strip(), value.strip()
