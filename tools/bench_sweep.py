"""Time one sweep on one core and on two, and check that both give the same table.

    python -m tools.bench_sweep [--manual]

It needs two idle cores. The exit code is 1 if a target is missed.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tools.benchmarking import Figure, benchmark_parser, print_table, regd_days

ROUNDS = 2
GRID = (
    "site.storage.battery.energy_kwh=200,330,600,1000",
    "site.storage.supercap.energy_kwh=5,10,20",
)


def timed_sweep(cores: int) -> tuple[float, bytes]:
    """The whole command's time, and its table."""
    axes = [*GRID, f"trace={','.join(map(str, regd_days()))}"]
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-P", "-m", "hil", "sweep", "regd", "--set=expect={}"]
        command += [*(f"--vary={axis}" for axis in axes), f"--jobs={cores}", f"--out={out}"]
        started_s = time.monotonic()
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        return time.monotonic() - started_s, Path(out, "sweep.csv").read_bytes()


def main() -> int:
    options = benchmark_parser("Time a sweep on one core and on two.").parse_args()
    # A shared machine's speed drifts, so they take turns and the quickest of each counts.
    rounds = [(timed_sweep(1), timed_sweep(2)) for _ in range(ROUNDS)]
    (one_s, one_table), (two_s, two_table) = map(min, zip(*rounds, strict=True))
    rows = zip(one_table.splitlines(), two_table.splitlines(), strict=True)
    figures = [
        Figure("One core, s", one_s, ".1f"),
        Figure("Two cores, s", two_s, ".1f"),
        Figure("Times as fast", one_s / two_s, ".2f", least=1.7),
        Figure("Rows that differ", sum(one != two for one, two in rows), "d", most=0),
    ]
    page = "sweeps.md" if options.manual else None
    return print_table({"24 cases, each a day of RegD": figures}, page)


if __name__ == "__main__":
    sys.exit(main())
