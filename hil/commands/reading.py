"""The options that tell the series reader what a file cannot say for itself."""

import math
from collections.abc import Callable, Container
from inspect import Parameter, Signature, signature
from typing import Annotated, Any

import typer
from pydantic import ValidationError

from controller.errors import InputError
from controller.series.source import SeriesSource
from controller.site.messages import fix_for
from controller.text import printable

Command = Callable[..., None]


def _option(key: str, metavar: str, kind: Any = str | None, default: Any = None) -> Parameter:
    """An option that is described like its key in YAML."""
    description = SeriesSource.model_fields[key].description
    if key == "where":
        description = "Keeps these rows only. May be repeated."
    option = typer.Option(f"--{key.replace('_', '-')}", metavar=metavar, help=description)
    annotation = Annotated[kind, option]
    return Parameter(key, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


_OPTIONS = (
    _option("column", "NAME"),
    _option("where", "COLUMN=VALUE", list[str] | None),
    _option("unit", "UNIT"),
    _option("step", "DURATION"),
    _option("timezone", "ZONE"),
    _option("date_order", "dmy|mdy|ymd"),
    _option("sheet", "NAME"),
    _option("decimal", "point|comma"),
    _option("nominal_hz", "HZ"),
    _option("text_as_gaps", "", bool, False),
)


def options(*, without: Container[str] = ()) -> Callable[[Command], Command]:
    """Adds the options to a command that takes `**settings`; Typer reads its signature."""

    def add(command: Command) -> Command:
        *own, _ = signature(command).parameters.values()
        parameters = [*own, *(option for option in _OPTIONS if option.name not in without)]
        command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
        return command

    return add


def check_capacity(capacity_kw: float | None) -> None:
    if capacity_kw is not None and not 0 < capacity_kw < math.inf:
        raise InputError(f"--capacity is {capacity_kw:g}. Set it above 0, in kW.")


def series_source(where: list[str] | None, **settings: Any) -> SeriesSource:
    """A wrong value is reported under its option's name."""
    try:
        return SeriesSource(where=dict(map(_condition, where or [])), **settings)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        key = str(error["loc"][0])
        given = printable(settings[key])
        raise InputError(f'--{key.replace("_", "-")} is "{given}". {fix_for(error)}') from None


def _condition(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not (equals and column.strip()):
        raise InputError(f'--where is "{printable(text)}". Write it as COLUMN=VALUE.')
    return column.strip(), value.strip()
