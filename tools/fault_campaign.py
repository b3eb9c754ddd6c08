"""Random overlapping faults on the regd site, over real Modbus in lockstep.

Faults come in bursts, each followed by a minute for recovery and a spell in which service must be
back. A unit that has latched, and said why, is excused.

    python -m tools.fault_campaign --faults 1000 --seed 1
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from random import Random
from typing import Any

import pandas as pd
import yaml

DEVICES = ("battery.converter", "battery.bms", "supercap.converter", "meter", "signal")
STORES = DEVICES[:3]
ANYWHERE = (*DEVICES, "lan", "rs485")
TARGETS = {
    **dict.fromkeys(("silent", "disconnect", "slow", "garbled", "reboot"), ANYWHERE),
    **dict.fromkeys(("frozen", "exception", "not-implemented"), ANYWHERE),
    **dict.fromkeys(("trip", "derate", "soc-jump"), STORES),
    **dict.fromkeys(("rescale", "sign-flip"), DEVICES[:4]),
    "grid-loss": ("grid",),
}
UNITS = ("battery", "supercap")
FAULTS_PER_BURST = 5
BURSTS_PER_RUN = 4
BURST_S, RECOVERY_S, JUDGED_S = 120, 60, 20
CYCLE_S = BURST_S + RECOVERY_S + JUDGED_S
FIRST_S = 20


def random_fault(random: Random, burst_start_s: int) -> dict[str, Any]:
    kind = random.choice(list(TARGETS))
    begin_s = random.randrange(0, BURST_S - 10, 2)
    fault = {
        "at": burst_start_s + begin_s,
        "for": random.randrange(2, BURST_S - begin_s + 1, 2),
        "target": random.choice(TARGETS[kind]),
        "kind": kind,
    }
    if kind in ("silent", "slow", "garbled"):
        fault["share"] = random.choice((1.0, 1.0, 0.5, 0.2))
    options = {
        "slow": {"delay": random.uniform(0.01, 0.2)},  # up to three time-outs late
        "derate": {"limit_kw": random.choice((0, 100, 250))},
        "soc-jump": {"by": random.choice((-1, 1)) * random.uniform(0.05, 0.8)},
        "exception": {"code": random.choice((2, 4, 6, 11))},
    }
    return fault | options.get(kind, {})


def random_scenario(random: Random, faults: int) -> dict[str, Any]:
    bursts = -(-faults // FAULTS_PER_BURST)
    return {
        "version": 1,
        "extends": "regd",
        "seed": random.randrange(10**6),
        "duration": FIRST_S + bursts * CYCLE_S,
        # A small battery near a limit, so that the limits are met often.
        "site": {"storage": {"battery": {"energy_kwh": random.choice((200, 600))}}},
        "start": {"battery": {"soc": random.choice((0.12, 0.5, 0.88))}},
        "faults": [
            random_fault(random, FIRST_S + index // FAULTS_PER_BURST * CYCLE_S)
            for index in range(faults)
        ],
        "expect": {"safety.soc_overrun": "<= 0.01", "safety.setpoints_beyond_limit": "== 0"},
    }


def judge(summary: dict[str, Any], series: pd.DataFrame) -> tuple[list[str], int]:
    """What went wrong, and how many units had latched by the end."""
    problems = [each["message"] for each in summary["expectations"] if not each["passed"]]
    if summary["ending"] != "complete":
        return [*problems, f"{summary['ending']}: {summary['last_words']}"], 0
    latched = 0
    for end_s in range(FIRST_S + CYCLE_S, int(series.index[-1]) + 3, CYCLE_S):
        judged = series.loc[end_s - JUDGED_S : end_s - 1]
        events = [each for each in summary["events"] if each["time_s"] < end_s - JUDGED_S]
        phases = {unit: _last_state(events, unit) for unit in (*UNITS, "site", "signal")}
        latched = sum(phases[unit] == "latched" for unit in UNITS)
        problems += [
            f"{name} is still {phase} at {end_s - JUDGED_S} s"
            for name, phase in phases.items()
            if phase not in ("running", "latched", "lost-cleared", None)
        ]
        # Near its limits the battery rightly holds back.
        can_follow = phases["battery"] == "running" and judged.battery_soc.between(0.3, 0.7).all()
        error_kw = (judged.response_kw - judged.request_kw).abs().mean()
        if can_follow and error_kw > 100:
            problems.append(f"the error is {error_kw:.0f} kW at {end_s - JUDGED_S} s")
    return problems, latched


def _last_state(events: list[dict[str, Any]], source: str) -> str | None:
    asides = ("soc-jump", "soc-outside", "resume")
    kinds = [
        e["kind"] for e in events if e["source"] == source and not e["kind"].startswith(asides)
    ]
    return kinds[-1] if kinds else None


def campaign(faults: int, seed: int, folder: Path) -> list[str]:
    random, per_run = Random(seed), FAULTS_PER_BURST * BURSTS_PER_RUN
    problems, latches, overrun = [], 0, 0.0
    for number, done in enumerate(range(0, faults, per_run)):
        out = folder / f"run{number}"
        out.mkdir(parents=True, exist_ok=True)
        scenario = random_scenario(random, min(per_run, faults - done))
        (out / "scenario.yaml").write_text(yaml.safe_dump(scenario))
        command = [sys.executable, "-m", "hil", "run", str(out / "scenario.yaml"), "--json"]
        result = subprocess.run([*command, "--out", str(out)], capture_output=True, check=False)
        if not result.stdout:
            problems.append(f"{out}: the bench crashed: {result.stderr.decode()[-500:]}")
            continue
        summary = json.loads(result.stdout)
        found, latched = judge(summary, pd.read_csv(out / "series.csv", index_col="time_s"))
        problems += [f"{out}: {problem}" for problem in found]
        latches, overrun = latches + latched, max(overrun, summary["safety"]["soc_overrun"])
        print(f"{done + len(scenario['faults'])} faults, {len(problems)} problems", flush=True)
    print(f"Latched units: {latches}. Furthest past an SoC limit: {overrun:.2%}.")
    return problems


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--out", type=Path, help="Keeps each run here.")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        problems = campaign(options.faults, options.seed, options.out or Path(scratch))
    print("\n".join(problems) or "No problem found.")
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
