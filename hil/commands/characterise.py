"""`gridbeat-hil characterise`."""

import json
import signal
import sys
import time
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Annotated

import typer

from controller.commands import SiteFile
from controller.errors import InputError
from controller.terminal import EXIT_FAILED, EXIT_INTERRUPTED, AsJson, duration_option_s, print_json
from hil.commands.runs import AllowReal, Capture, Out


def characterise(
    site_file: SiteFile,
    cap: Annotated[float, typer.Option(metavar="KW", help="The largest step, either way.")],
    unit: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which unit, if the site has several.")
    ] = None,
    hold: Annotated[str, typer.Option(metavar="TIME", help="How long each step lasts.")] = "5s",
    allow_real: AllowReal = False,
    out: Out = Path("out"),
    capture: Capture = None,
    as_json: AsJson = False,
) -> None:
    """Apply steps to a site's real unit, and print the emulator settings that match it."""
    from controller.report.page import write_page
    from controller.site.installation import load_site
    from hil.real import characterising
    from hil.real.steps import Halted
    from hil.report.characterisation import characterisation_page, figure_table, settings_text
    from hil.results.series import as_written, write_series
    from hil.results.terminal import print_outline
    from hil.results.wording import duration
    from hil.runners.conduct import check_writable, make_folder, progress
    from hil.wire.capture import Capture as Pcap

    installation = load_site(site_file)
    names = list(installation.site.storage)
    name = unit or (names[0] if len(names) == 1 else "")
    trial = characterising.Trial(
        site_file, installation, name, cap, duration_option_s("--hold", hold)
    )
    trial.check()
    if not allow_real:
        raise InputError(
            f"This charges and discharges {name} at up to {cap:g} kW for about "
            f"{duration(round(trial.duration_s))}. If that is safe, add --allow-real."
        )
    make_folder(out)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    started_s, total_s = time.monotonic(), round(trial.duration_s) + 1
    try:
        with progress(name, "second", as_json) as show, ExitStack() as stack:
            pcap = None
            if capture:
                check_writable("--capture", capture)
                pcap = stack.enter_context(closing(Pcap(capture, [], None)))
            findings, log = characterising.characterise(
                trial, pcap, lambda: show(min(int(time.monotonic() - started_s), total_s), total_s)
            )
    except Halted as halt:
        print(f"{name} could not be characterised: {halt}.", file=sys.stderr)
        if as_json:
            print_json({"unit": name, "error": f"{halt}."})
        raise typer.Exit(EXIT_FAILED) from None
    except KeyboardInterrupt:
        print(f"Interrupted. {name} is at zero.", file=sys.stderr)
        raise typer.Exit(EXIT_INTERRUPTED) from None
    page = characterisation_page(findings, log)
    write_series(as_written(log), out / "steps.csv")
    (out / "characterisation.json").write_text(json.dumps(findings, indent=2) + "\n")
    write_page(page, out / "characterisation.html")
    if as_json:
        print_json(findings)
    else:
        print_outline(page, figure_table(findings), {"Report": out / "characterisation.html"})
        print(f"\n# Matching emulator settings, for a scenario\n{settings_text(findings)}", end="")
    if page.verdict.tone == "bad":
        raise typer.Exit(EXIT_FAILED)
