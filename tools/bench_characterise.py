"""Characterise emulated units whose settings are known, and print how far off the results are.

    python -m tools.bench_characterise [--manual]

The exit code is 1 if a result is more than 10 % off.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tools.benchmarking import Figure, benchmark_parser, print_table

HIL = [sys.executable, "-P", "-m", "hil"]
KEYS = ("lag_s", "ramp_kw_per_s", "charge_efficiency", "discharge_efficiency")
# The unit of `regd`, the cap, and the settings to find again.
CASES = {
    "Battery, as by default": ("battery", 1000, (0.05, 10_000, 0.95, 0.95)),
    "A slow battery, at half power": ("battery", 500, (0.4, 500, 0.9, 0.85)),
    "Supercapacitor, on RTU": ("supercap", 500, (0.05, 5000, 0.98, 0.98)),
}


def errors(unit: str, cap_kw: float, truth: dict[str, float]) -> list[Figure]:
    settings = [
        f"--set={'site.storage' if 'efficiency' in key else 'plant.units'}.{unit}.{key}={value}"
        for key, value in truth.items()
    ]
    with tempfile.TemporaryDirectory() as out:
        site_file = Path(out, "site.yaml")
        with subprocess.Popen(
            [*HIL, "serve", "regd", *settings, f"--out={out}"], stdout=subprocess.DEVNULL
        ) as server:
            try:
                while not site_file.exists() and server.poll() is None:
                    time.sleep(0.1)
                command = [
                    *HIL,
                    "characterise",
                    str(site_file),
                    f"--unit={unit}",
                    f"--cap={cap_kw}",
                ]
                command += ["--allow-real", "--json", f"--out={out}"]
                found = json.loads(subprocess.check_output(command))["settings"]
            finally:
                server.terminate()
    found = found["plant"]["units"][unit] | found["site"]["storage"][unit]
    return [
        Figure(f"Error of `{key}`, %", 100 * abs(found.get(key, 0) / value - 1), ".1f", most=10)
        for key, value in truth.items()
    ]


def main() -> int:
    options = benchmark_parser("Characterise emulators with known settings.").parse_args()
    columns = {
        name: errors(unit, cap_kw, dict(zip(KEYS, values, strict=True)))
        for name, (unit, cap_kw, values) in CASES.items()
    }
    return print_table(columns, "your-device.md" if options.manual else None)


if __name__ == "__main__":
    sys.exit(main())
