"""Measure what clients of the operator process, and its death, cost a 100 ms tick.

    python -m tools.bench_operator [--seconds 25]

`regd` runs on the wall clock against served devices. The exit code is 1 if a target is missed.
"""

import asyncio
import json
import os
import signal
import sqlite3
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, field
from itertools import cycle
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np

from tools.benchmarking import Figure, benchmark_parser, print_table
from tools.live import running, served

CLIENTS = 50
PATHS = [*["/api/status"] * 6, "/metrics", "/api/plan", "/api/events", "/api/history?last=1min"]
SETTINGS = (
    "tick={period_ms: 100, deadline_ms: 100}",
    "operator.http=127.0.0.1:0",
    "operator.requests_per_s=1000000",  # so that every request is worked on
)


@dataclass
class Phase:
    pause_s: float | None  # between a client's requests; None is no clients
    kills: bool = False
    span_s: tuple[float, float] = (0.0, 0.0)
    answers_s: list[float] = field(default_factory=list)
    stale: int = 0
    back_after_s: float = np.inf


async def poll(address_file: Path, phase: Phase, place: int) -> None:
    """One client. It keeps its connection, and makes a new one when that is lost."""
    await asyncio.sleep(place / CLIENTS)
    paths = cycle(PATHS[place % len(PATHS) :] + PATHS[: place % len(PATHS)])
    while True:
        with suppress(OSError, asyncio.IncompleteReadError):
            address = urlsplit(address_file.read_text())
            reader, writer = await asyncio.open_connection(address.hostname, address.port)
            with closing(writer):
                for path in paths:
                    asked_s = time.monotonic()
                    writer.write(f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
                    head = await reader.readuntil(b"\r\n\r\n")
                    size = int(head.split(b"content-length:")[1].split()[0])
                    phase.stale += b'"stale":true' in await reader.readexactly(size)
                    if head.startswith(b"HTTP/1.1 200"):
                        phase.answers_s.append(time.monotonic() - asked_s)
                    await asyncio.sleep(phase.pause_s or 0.0)
        await asyncio.sleep(0.2)


async def play(phase: Phase, seconds: float, address_file: Path, controller: int) -> None:
    count = 0 if phase.pause_s is None else CLIENTS
    started_s = time.time()
    if phase.kills:
        os.kill(operator_process(controller), signal.SIGKILL)
        address_file.unlink(missing_ok=True)  # its port is no longer ours
    clients = [asyncio.create_task(poll(address_file, phase, place)) for place in range(count)]
    while time.time() < started_s + seconds:
        await asyncio.sleep(0.05)
        if phase.kills and phase.answers_s and np.isinf(phase.back_after_s):
            phase.back_after_s = time.time() - started_s
    phase.span_s = started_s, time.time()
    for client in clients:
        client.cancel()


def operator_process(controller: int) -> int:
    children = Path(f"/proc/{controller}/task/{controller}/children").read_text().split()
    return next(
        int(n) for n in children if b"operator.process" in Path(f"/proc/{n}/cmdline").read_bytes()
    )


def wait_for(condition: Callable[[], bool]) -> None:
    give_up_s = time.monotonic() + 60
    while not condition():
        if time.monotonic() > give_up_s:
            sys.exit("The site has not started.")
        time.sleep(0.1)


def ticks_of(history: Path, phase: Phase) -> tuple[list[int], list[dict[str, float]]]:
    query = "SELECT number, timing FROM ticks WHERE utc_s BETWEEN ? AND ? ORDER BY id"
    with closing(sqlite3.connect(history)) as database:
        rows = database.execute(query, phase.span_s).fetchall()
    return [row[0] for row in rows], [json.loads(row[1]) for row in rows]


def figures(history: Path, phase: Phase, quiet: Phase) -> list[Figure]:
    numbers, timings = ticks_of(history, phase)
    misses, quiet_misses = (
        sum(t["misses"] for t in ticks_of(history, p)[1]) for p in (phase, quiet)
    )
    seconds = phase.span_s[1] - phase.span_s[0]
    ends_ms = [(timing["late_us"] + timing["tick_us"]) / 1e3 for timing in timings]
    return [
        Figure("Requests answered a second", len(phase.answers_s) / seconds, ".0f"),
        Figure("Answer time p50, ms", 1e3 * np.median(phase.answers_s or [0]), ".0f"),
        Figure("Stale answers", phase.stale, "d"),
        Figure("Ticks", len(numbers), "d"),
        Figure("Tick ends after it was due, p99, ms", np.percentile(ends_ms, 99), ".1f"),
        Figure("Deadline misses", misses, "d"),
        Figure("… more than without clients", misses - quiet_misses, "d", most=0),
        Figure("Ticks missing from the history", np.ptp(numbers) + 1 - len(numbers), "d", most=0),
        Figure("Answers again after, s", phase.back_after_s if phase.kills else 0, ".1f", most=10),
    ]


def main() -> int:
    parser = benchmark_parser("Measure what the operator process costs the tick.")
    parser.add_argument("--seconds", type=float, default=25, help="of each phase")
    options = parser.parse_args()
    quiet = Phase(None)
    phases = {
        "No clients": quiet,
        f"{CLIENTS} clients, once a second": Phase(1.0),
        f"{CLIENTS} clients, flat out": Phase(0.0),
        "Killed, then flat out": Phase(0.0, kills=True),
    }
    with tempfile.TemporaryDirectory() as folder:
        out, settings = Path(folder), [f"--set=site.{setting}" for setting in SETTINGS]
        address_file, log = out / "history.address", out / "log.txt"
        with (
            served("regd", out, *settings),
            log.open("w") as output,
            running("controller", "run", out / "site.yaml", stderr=output) as controller,
        ):
            wait_for(lambda: address_file.exists() and "A unit is in service" in log.read_text())
            time.sleep(15)  # until the operator process has settled its first earnings
            for name, phase in phases.items():
                print(name, file=sys.stderr)
                asyncio.run(play(phase, options.seconds, address_file, controller.pid))
        columns = {name: figures(out / "history.sqlite", p, quiet) for name, p in phases.items()}
    return print_table(columns, "operator.md" if options.manual else None)


if __name__ == "__main__":
    sys.exit(main())
