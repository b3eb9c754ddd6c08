"""Run an emulated site with the controller until Ctrl-C, and print the page's address.

python -m tools.live SCENARIO [--out DIR] [options of gridbeat-hil serve]
"""

import argparse
import json
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from controller.operator.token import token_path, token_place
from controller.runtime.operator import address_path
from controller.site.installation import history_path, load_site
from controller.site.schema import Site


@contextmanager
def running(module: str, *arguments: object, **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    """Ctrl-C reaches only us, so the controller can ramp down while its devices still answer."""
    command = [sys.executable, "-P", "-m", module, *map(str, arguments)]
    with subprocess.Popen(command, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            process.wait()


@contextmanager
def served(scenario: str, out: Path, *options: str) -> Iterator[tuple[Any, dict[str, Any]]]:
    """The bench's process, and what it announces once its devices listen."""
    arguments = ("serve", scenario, "--out", out, "--json", *options)
    with running("hil", *arguments, stdout=subprocess.PIPE) as bench:
        text = b""
        while not text.endswith(b"\n}\n"):
            if not (line := bench.stdout.readline()):
                sys.exit(bench.wait() or 1)  # it has said why
            text += line
        yield bench, json.loads(text)


def announce(site_file: Path, site: Site, synthetic: list[str]) -> None:
    history = history_path(site_file, site)
    traces = f" Synthetic: {', '.join(synthetic)}." if synthetic else ""
    print(
        f"\n    Page:   {address_path(history).read_text()}\n"
        f"    Token:  in {token_place(token_path(history, site.operator.token_file))}\n"
        f"    Status: gridbeat status {site_file}\n"
        f"    The devices are emulated.{traces} Ctrl-C ends it.\n",
        flush=True,
    )


def main() -> int:
    parser = argparse.ArgumentParser(description="Run an emulated site with the controller.")
    parser.add_argument("scenario", help="a bundled name, or a file")
    parser.add_argument("--out", type=Path, default=Path("out/live"))
    given, options = parser.parse_known_args()
    name = json.dumps(f"Emulated site: {Path(given.scenario).stem[:60]}")
    options.insert(0, f"--set=site.name={name}")
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt), served(given.scenario, given.out, *options) as (bench, told):
        site_file = Path(told["site"])
        site = load_site(site_file).site
        history, is_announced = history_path(site_file, site), False
        address_path(history).unlink(missing_ok=True)
        with running("controller", "run", site_file) as controller:
            while controller.poll() is None and bench.poll() is None:
                if not is_announced and address_path(history).exists():
                    is_announced = True
                    announce(site_file, site, told["synthetic"])
                time.sleep(0.2)
        return controller.returncode
    return 0


if __name__ == "__main__":
    sys.exit(main())
