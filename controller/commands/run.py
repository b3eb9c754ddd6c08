import os
from typing import Annotated

import typer

from controller.commands import SiteFile
from controller.errors import InputError


def run(
    site_file: SiteFile,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Decide, but never write.")] = False,
    bench_channel: Annotated[int | None, typer.Option(hidden=True)] = None,
    lockstep: Annotated[bool, typer.Option(hidden=True)] = False,
) -> None:
    """Run the site until SIGTERM or Ctrl-C, which ramp it to zero."""
    from controller.runtime.bench_clock import BenchClock, LockstepClock
    from controller.runtime.clock import Clock
    from controller.runtime.run import run_site
    from controller.site.installation import load_site

    installation = load_site(site_file)
    period_s = installation.site.period_s
    if bench_channel is None:
        clock = Clock(period_s)
    else:
        clock = (LockstepClock if lockstep else BenchClock)(period_s, bench_channel)
    run_site(site_file, installation, clock, dry_run=dry_run)


def resume(site_file: SiteFile) -> None:
    """Clear a running site's latches: an emergency stop, or a unit that kept tripping."""
    from controller.runtime.lock import running_process
    from controller.runtime.system import RESUME_SIGNAL
    from controller.site.installation import history_path, load_site

    process = running_process(history_path(site_file, load_site(site_file).site))
    if process is None:
        raise InputError(f"{site_file}: it is not running. Start it; it holds zero until resumed.")
    try:
        os.kill(process, RESUME_SIGNAL)
    except OSError as error:
        raise InputError(f"{site_file}: {error.strerror}. Run this as the site's user.") from None
    print("The latches clear at the next tick. A stop that is still pressed latches again.")
