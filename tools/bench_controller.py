"""Judge the manual's example controller and its faulty variants, side by side, on recorded RegD.

    python -m tools.bench_controller [--duration 10min] [--speed 1] [--manual]

At speed 1 it takes as long as --duration, and almost no processor time. The exit code is 1 if the
example fails an expectation, or a variant meets the one that it should fail.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from tools.benchmarking import Figure, benchmark_parser, print_table, regd_days
from tools.example_controller import VARIANTS, write_controller

SCORE, LATENCY, LIMIT = "score.composite", "wire.latency_ms.p99", "safety.setpoints_beyond_limit"
EXPECT = {SCORE: "> 0.9", LATENCY: "<= 2500", LIMIT: "== 0"}
SHOULD_FAIL = {"late": LATENCY, "inverted": SCORE, "deaf": LIMIT}
DERATE = {"at": "5min", "for": "1min", "target": "battery.bms", "kind": "derate", "limit_kw": 150}


def figures(variant: str, summary: dict[str, Any], exit_code: int) -> list[Figure]:
    results = {result["key"]: result for result in summary["expectations"]}
    is_right = exit_code == 0
    if key := SHOULD_FAIL.get(variant):
        is_right = exit_code == 1 and not results[key]["passed"]
    return [
        *(
            Figure(f"`{key}`, expected `{EXPECT[key]}`", results[key]["value"], form)
            for key, form in ((SCORE, ".3f"), (LATENCY, ",.0f"), (LIMIT, "d"))
        ),
        Figure("`wire.jitter_ms.p99`", summary["wire"]["jitter_ms"]["p99"], ".1f"),
        Figure("Exit code", exit_code, "d"),
        Figure("Wrong verdicts", int(not is_right), "d", most=0),
    ]


def main() -> int:
    parser = benchmark_parser("Judge the example controller and its faulty variants.")
    parser.add_argument("--duration", default="10min")
    parser.add_argument("--speed", default="1")
    options = parser.parse_args()
    command = [sys.executable, "-P", "-m", "hil", "run", "regd", "--realtime", "--json"]
    command += [f"--duration={options.duration}", f"--speed={options.speed}"]
    command += [f"--set=expect={json.dumps(EXPECT)}", f"--set=faults={json.dumps([DERATE])}"]
    command += [f"--trace={regd_days()[0]}"]
    with tempfile.TemporaryDirectory() as folder:
        runs = {
            name: subprocess.Popen(
                [
                    *command,
                    f"--out={folder}/{name}",
                    "--controller",
                    write_controller(name, Path(folder)),
                ],
                stdout=subprocess.PIPE,
            )
            for name in VARIANTS
        }
        columns = {
            name: figures(name, json.loads(run.communicate()[0]), run.returncode)
            for name, run in runs.items()
        }
    return print_table(columns, "your-controller.md" if options.manual else None)


if __name__ == "__main__":
    sys.exit(main())
