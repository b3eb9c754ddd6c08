"""Measure the tick's speed, each figure as a ratio within this run, and print the manual's table.

    python -m tools.bench_speed [--only PART ...] [REGD.csv ...]

Without recordings it takes the two RegD days under $GRIDBEAT_DATA. It needs the extra `ecos`, a
quiet machine and about 45 minutes. The exit code is 1 if a target is missed.
"""

import csv
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from statistics import median

import yaml
from pymodbus.client import ModbusTcpClient

from controller.runtime.equipment import Equipment
from controller.site.installation import load_site
from firmware_bridge.bus import RealWaiter
from firmware_bridge.sunspec import locate_points
from hil.profiling.measuring import measure
from hil.runners.run import Run
from hil.scenario.loading import load_scenario
from tools.benchmarking import Figure, bench, benchmark_parser, print_table, regd_days

TCP_ONLY = (
    "storage.battery.bms.link=lan",
    "storage.battery.bms.unit=4",
    "storage.supercap.converter.link=lan",
    "storage.supercap.converter.unit=5",
)
PERIOD_S = 0.02
FAST = (f"tick.period_ms={1e3 * PERIOD_S:g}", f"tick.deadline_ms={1e3 * PERIOD_S:g}")
ROUNDS, ROUND_S = 3, 10


def solver(trace: Path) -> Iterator[Figure]:
    for scenario in ("regd", "fleet"):
        ours, ecos = (
            bench("simulate", scenario, "--trace", trace, site=[f"dispatch.solver={name}"])[
                "timing"
            ]
            for name in ("daqp", "ecos")
        )
        for key, share, least in (
            ("solve_us", "p50", 100),
            ("decide_us", "p50", 25),
            ("decide_us", "p99", 15),
        ):
            name = f"`{scenario}`: `{key}` at {share}"
            yield Figure(name, ours[key][share], ".1f")
            yield Figure(
                "… times lower than with ECOS", ecos[key][share] / ours[key][share], ".0f", least
            )
        if scenario == "regd":
            yield Figure("`simulate regd`: times real time", ours["speed"], ",.0f", 10_000)
    lockstep = bench("run", "regd", "--trace", trace, "--duration", "2h")["timing"]
    yield Figure("`run regd`: times real time", lockstep["speed"], ",.0f", 200)


def fleets(trace: Path) -> Iterator[Figure]:
    ours_us = {}
    for count in (100, 1000):
        with tempfile.TemporaryDirectory() as folder:
            scenario = _large_fleet(count, Path(folder))
            ours, ecos = (
                bench("simulate", scenario, "--trace", trace, "--duration", "1h",
                      site=[f"dispatch.solver={name}"])["timing"]["decide_us"]["p50"]
                for name in ("daqp", "ecos")
            )  # fmt: skip
        ours_us[count] = ours
        yield Figure(f"{count:,} units: `decide_us` at p50", ours, ",.0f")
        yield Figure("… times lower than with ECOS", ecos / ours, ".1f", 10)
    yield Figure("1,000 units over 100", ours_us[1000] / ours_us[100], ".1f", most=12)


def wire() -> Iterator[Figure]:
    """The controller and a bare loop take turns on the same served devices."""
    ours_us: list[float] = []
    bare_us: list[float] = []
    with _served() as site_file:
        for _ in range(ROUNDS):
            with _program("controller", "run", site_file):
                time.sleep(ROUND_S)
            bare_us += _bare_ticks_us(site_file)
        export = [sys.executable, "-P", "-m", "controller", "export", site_file]
        rows = csv.DictReader(subprocess.check_output(export, text=True).splitlines())
        ours_us = [float(row["tick_us"]) for row in rows if row["status"] == "running"]
    yield Figure("TCP only: `tick_us` at p50", median(ours_us), ",.0f")
    yield Figure("… over a bare pymodbus loop", median(ours_us) / median(bare_us), ".2f", most=1.5)


def deadlines() -> Iterator[Figure]:
    summary = bench("profile", "regd", "--duration", "10min", site=[*TCP_ONLY, *FAST])
    timing, floor = summary["timing"], summary["profile"]["floor"]
    ours = 100 * timing["deadline_misses"] / timing["ticks"]
    yield Figure("TCP only, 20 ms for 10 min: % of deadlines missed", ours, ".3f")
    more = ours - 100 * floor["deadline_misses"] / floor["ticks"]
    yield Figure("… less an empty loop's", more, "+.3f", most=0.1)


def memory() -> Iterator[Figure]:
    run = Run(load_scenario("regd", duration_s=7 * 86_400), "lockstep", lambda _: None)
    with tempfile.TemporaryDirectory() as out:
        memory_mb = measure(run, Path(out), realtime=False).memory_mb
    if run.last_words:
        sys.exit(run.last_words)
    day = len(memory_mb) // 7
    yield Figure("Tick process over a simulated week: MB", max(memory_mb), ".1f", most=90)
    growth = max(memory_mb[-day:]) / max(memory_mb[:day])
    yield Figure("… last day over first day", growth, ".3f", most=1.02)


def _large_fleet(count: int, folder: Path) -> Path:
    """The nine batteries of `fleet`, over and over, on links of 200 units."""
    nine = load_scenario("fleet", duration_s=60)
    templates = list(nine.site.storage.items())
    storage, start = {}, {}
    for number in range(count):
        name, unit = templates[number % len(templates)]
        place = {"link": f"lan{number // 200}", "unit": 1 + number % 200, "profile": "sunspec-der"}
        settings = unit.model_dump(mode="json", exclude={"bms", "converter"})
        storage[f"unit{number}"] = {**settings, "converter": place}
        start[f"unit{number}"] = {"soc": nine.scenario.start[name].soc}
    signal = {"link": "lan0", "unit": 201, "profile": "agc-gateway"}
    site = {
        "version": 1,
        "links": {f"lan{k}": {"tcp": f"127.0.0.1:{5020 + k}"} for k in range(-(-count // 200))},
        "storage": storage,
        "services": {"regulation": {"capacity_kw": 50 * count, "signal": signal}},
    }
    scenario = {
        "version": 1,
        "site": "site.yaml",
        "start": start,
        "traces": {"regulation": "synthetic"},
    }
    (folder / "site.yaml").write_text(yaml.safe_dump(site, sort_keys=False))
    (folder / "fleet.yaml").write_text(yaml.safe_dump(scenario))
    return folder / "fleet.yaml"


@contextmanager
def _program(*arguments: object) -> Iterator[None]:
    command = [sys.executable, "-P", "-m", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.terminate()


@contextmanager
def _served() -> Iterator[Path]:
    settings = [f"--set=site.{setting}" for setting in (*TCP_ONLY, *FAST, "operator.http=off")]
    with (
        tempfile.TemporaryDirectory() as out,
        _program("hil", "serve", "regd", *settings, "--out", out),
    ):
        for _ in range(600):
            if Path(out, "site.yaml").exists():
                break
            time.sleep(0.1)
        yield Path(out, "site.yaml")


def _bare_ticks_us(site_file: Path) -> list[float]:
    """The reads and the setpoint writes of an ordinary tick, with nothing decoded or decided."""
    installation = load_site(site_file)
    with closing(Equipment(installation, RealWaiter(), writable=False)) as equipment:
        equipment.read(0.0)
        equipment.settle(10.0)
    reads, writes = [], []
    for device in equipment.devices.values():
        assert device.reader is not None
        reads += [(device.unit, b.start, b.end - b.start) for b in device.reader.live_blocks]
        if point := locate_points(device.profile, device.models).get("setpoint_kw"):
            writes.append((device.unit, point.address, [0] * point.size))
    host, port = str(installation.site.links["lan"].tcp).split(":")
    ticks_us, start_s = [], time.monotonic()
    with ModbusTcpClient(host, port=int(port), retries=0) as client:
        for tick in range(round(ROUND_S / PERIOD_S)):
            time.sleep(max(start_s + tick * PERIOD_S - time.monotonic(), 0))
            began_ns = time.perf_counter_ns()
            for unit, address, count in reads:
                client.read_holding_registers(address, count=count, device_id=unit)
            for unit, address, words in writes:
                client.write_registers(address, words, device_id=unit)
            ticks_us.append((time.perf_counter_ns() - began_ns) / 1e3)
    return ticks_us


def main() -> int:
    by_day = {"solver": solver, "fleets": fleets}
    once = {"wire": wire, "deadlines": deadlines, "memory": memory}
    parser = benchmark_parser("Measure the tick's speed against its baselines.")
    parser.add_argument("traces", nargs="*", type=Path, help="RegD recordings")
    parser.add_argument("--only", action="append", choices=[*by_day, *once])
    options = parser.parse_args()
    page, missed = "speed.md" if options.manual else None, 0
    for name in options.only or [*by_day, *once]:
        if name in by_day:
            columns = {t.stem: list(by_day[name](t)) for t in options.traces or regd_days()}
        else:
            columns = {"Measured": list(once[name]())}
        missed |= print_table(columns, page, name)
    return missed


if __name__ == "__main__":
    sys.exit(main())
