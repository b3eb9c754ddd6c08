"""What the terminal and the report both say about a run."""

from collections.abc import Mapping
from typing import Any

from controller.report.page import Verdict

MODES = {
    "simulate": "simulated in one process, without a wire",
    "lockstep": "over Modbus, in lockstep",
    "realtime": "over Modbus, in real time",
}
MEASURES = {
    "late_us": "Wake-up lateness",
    "read_us": "Reading devices",
    "solve_us": "Solving the QP",
    "decide_us": "Whole decision",
    "write_us": "Writing setpoints",
    "tick_us": "Whole tick",
}
NO_SCORE = "A score needs ten minutes of regulation signal."


def verdict_of(summary: Mapping[str, Any]) -> Verdict:
    results, ran = summary["expectations"], duration(summary["duration_s"])
    failures = tuple(result["message"] for result in results if not result["passed"])
    if (ending := summary["ending"]) not in ("complete", "interrupted"):
        what = "A real device was lost" if ending == "device lost" else f"The {ending}"
        return Verdict("bad", "Failed", what + f" after {ran}" * (ran != "0 s") + ".", failures)
    if summary["ending"] != "complete":
        return Verdict("warning", "Interrupted", f"These results cover the first {ran}.", failures)
    if not results:
        return Verdict("plain", "Completed", "The scenario sets no expectations.")
    of_all = f"of {counted(len(results), 'expectation')}"
    if failures:
        return Verdict("bad", "Failed", f"{len(failures)} {of_all} not met.", failures)
    return Verdict("good", "Passed", f"{len(results)} {of_all} met.")


def synthetic_notice(summary: Mapping[str, Any]) -> str:
    """Empty if every trace is a recording."""
    made = [f"{t['name']} trace ({t['label']})" for t in summary["traces"] if t["synthetic"]]
    return f"Not a recording: synthetic {', '.join(made)}." if made else ""


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def duration(seconds: float) -> str:
    if seconds < 60:
        return f"{round(seconds, 3):g} s"
    minutes, rest_s = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24) if hours >= 48 else (0, hours)
    parts = zip((days, hours, minutes, rest_s), ("d", "h", "min", "s"), strict=True)
    return " ".join(f"{count} {unit}" for count, unit in parts if count)


def number(value: float | None) -> str:
    """Three significant digits or more, and never an exponent for a large value."""
    if value is None:
        return "–"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def figure(value: float | None) -> str:
    """Four significant digits, for figures that are set side by side."""
    return number(value) if value is None or abs(value) >= 1000 else f"{value:.4g}"


def amount(value: float) -> str:
    """Money: whole units from 1,000 up, and hundredths below."""
    return f"{value:z,.0f}" if abs(value) >= 1000 else f"{value:z.2f}"


def microseconds(value_us: float) -> str:
    return f"{number(value_us)} µs" if value_us < 1000 else f"{number(value_us / 1000)} ms"
