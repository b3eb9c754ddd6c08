"""What the terminal and the report say of another controller, and of real equipment."""

from collections.abc import Mapping
from typing import Any

from controller.text import listing
from hil.results.wording import counted, microseconds

WIRE_MEASURES = {
    "latency_ms": "Signal to setpoint",
    "period_ms": "Period of writes",
    "jitter_ms": "Jitter of writes",
}


def rig_facts(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    rows = []
    if wire := summary.get("wire"):
        beyond = summary["safety"]["setpoints_beyond_limit"]
        said = f"{counted(wire['requests'], 'request')}; {counted(wire['writes'], 'setpoint')}"
        rows += [
            ("Controller", controller_name(summary)),
            ("Wire", f"{said}, {beyond} beyond a limit"),
        ]
        for key, label in (
            ("latency_ms", "Latency"),
            ("period_ms", "Period"),
            ("jitter_ms", "Jitter"),
        ):
            spread = wire[key] and (
                f"{part} {milliseconds(wire[key][part])}" for part in ("p50", "p99", "max")
            )
            rows.append((label, ", ".join(spread) if spread else "not measured"))
    if real := summary.get("real"):
        rows.append(("Measured", listing(real["measured"]) or "nothing"))
    return rows


def controller_name(summary: Mapping[str, Any]) -> str:
    command, speed = summary["controller"]["command"], summary["controller"]["speed"]
    name = "an outside box" if command == "none" else str(command)
    return name if speed == 1 else f"{name}, at {speed:g}× speed; times are the plant's"


def milliseconds(value_ms: float) -> str:
    return microseconds(1e3 * value_ms)
