import math
import sys
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from controller.commands import SiteFile
from controller.errors import InputError
from controller.terminal import EXIT_FAILED, AsJson, duration_option_s, moment_option_s, print_json


def export(
    site_file: SiteFile,
    first: Annotated[
        str | None, typer.Option("--from", help="First time; in the site's zone unless it has one.")
    ] = None,
    last: Annotated[str | None, typer.Option("--to", help="End, not included.")] = None,
    every: Annotated[str | None, typer.Option(help="One row in this time, such as 1min.")] = None,
    events: Annotated[bool, typer.Option("--events", help="Print events, not ticks.")] = False,
) -> None:
    """Print the history as CSV."""
    from controller.runtime.history.export import write_events, write_ticks
    from controller.runtime.history.store import reading

    path, zone = _history_of(site_file)
    span_s = (
        -math.inf if first is None else moment_option_s("--from", first, zone),
        math.inf if last is None else moment_option_s("--to", last, zone),
    )
    if span_s[0] >= span_s[1]:
        raise InputError(f"--to {last}: give a time after --from {first}.")
    every_s = duration_option_s("--every", every) if every else 0.0
    with reading(path) as database:
        if events:
            write_events(database, sys.stdout, zone, span_s)
        else:
            write_ticks(database, sys.stdout, zone, span_s, every_s)


def replay(site_file: SiteFile, as_json: AsJson = False) -> None:
    """Decide again from the history. Exits 0 only if the decisions match."""
    from pydantic import ValidationError

    from controller.runtime.history.replay import replay as replay_history
    from controller.runtime.history.store import reading

    path, zone = _history_of(site_file)
    with reading(path) as database:
        try:
            result = replay_history(database)
        except (ValidationError, ValueError, LookupError):
            raise InputError(
                f"{path}: a record is damaged, or from a release that decides differently. "
                "Replay it with the release that wrote it."
            ) from None
    matches = result.ticks > 0 and not result.mismatches
    if as_json:
        print_json({"matches": matches, **asdict(result)})
    elif matches:
        print(f"All {result.ticks} decisions match.")
    elif result.first_mismatch_utc_s is None:
        print("No tick follows a checkpoint, so nothing could be replayed.")
    else:
        moment = datetime.fromtimestamp(result.first_mismatch_utc_s, zone)
        print(f"{result.mismatches} of {result.ticks} decisions differ.")
        print(f"The first, at {moment:%Y-%m-%d %H:%M:%S}, in {result.first_mismatch}")
    if not matches:
        raise typer.Exit(EXIT_FAILED)


def _history_of(site_file: Path) -> tuple[Path, ZoneInfo]:
    from controller.site.document import Document
    from controller.site.installation import history_path
    from controller.site.schema import Site

    site = Document.read(site_file).validate(Site)  # a copy of the history needs no profiles
    return history_path(site_file, site), ZoneInfo(site.timezone)
