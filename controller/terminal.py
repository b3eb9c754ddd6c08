"""What both programs' command lines share."""

import json
import os
import sys
from collections.abc import Callable
from typing import Annotated, Any
from zoneinfo import ZoneInfo

import typer

from controller.errors import InputError
from controller.site.fields import parse_duration_s, parse_moment

EXIT_FAILED, EXIT_BAD_INPUT, EXIT_INTERRUPTED = 1, 2, 130

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]


def command_line(about: str, *commands: Callable[..., None]) -> typer.Typer:
    app = typer.Typer(
        help=about,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for command in commands:
        app.command()(command)

    @app.callback()
    def options(
        version: Annotated[
            bool, typer.Option("--version", callback=_print_version, help="Print the version.")
        ] = False,
    ) -> None: ...

    return app


def _print_version(asked: bool) -> None:
    if asked:
        from importlib import metadata

        print("gridbeat", metadata.version("gridbeat"))
        raise typer.Exit


def run_command_line(app: typer.Typer) -> None:
    """Bad input ends in one message and exit code 2."""
    try:
        app()
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(EXIT_BAD_INPUT)
    except BrokenPipeError:  # as in `gridbeat export site.yaml | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def duration_option_s(option: str, text: str) -> float:
    try:
        seconds = parse_duration_s(text)
    except ValueError as error:
        raise InputError(f"{option} {text}: {error}") from None
    if not seconds:
        raise InputError(f"{option} {text}: give a time above zero.")
    return seconds


def moment_option_s(option: str, text: str, zone: ZoneInfo) -> float:
    """Seconds since 1970. A time without an offset is in `zone`."""
    try:
        moment = parse_moment(text)
    except ValueError as error:
        raise InputError(f"{option} {text}: {error}") from None
    return moment.replace(tzinfo=moment.tzinfo or zone).timestamp()
