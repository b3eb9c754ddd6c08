"""The parts of a run's report about another controller, and about real equipment."""

from controller.report.page import Block, Paragraph, Section, Table, Tile
from controller.text import listing
from hil.results.rig_wording import WIRE_MEASURES, controller_name, milliseconds
from hil.results.summary import Summary
from hil.results.wording import counted, duration, number

OWN_SECTIONS = ("controller", "wire", "under_faults", "alarms", "event_counts", "real")
_MOST_ROWS = 500


def real_notice(summary: Summary) -> str:
    """Empty if everything was emulated."""
    if not (real := summary.get("real")):
        return ""
    caps = listing(f"{name} at {cap_kw:g} kW" for name, cap_kw in real["cap_kw"].items())
    return (
        f"Measured by the devices that the scenario marks as real: "
        f"{listing(real['measured']) or 'nothing'}. Every other device is emulated; losses, "
        "temperatures and wear are modelled." + f" Power was capped: {caps}." * bool(caps)
    )


def rig_options(summary: Summary) -> list[str]:
    """The options that repeat the run."""
    options = ["--allow-real"] if summary.get("real") else []
    if controller := summary.get("controller"):
        options += ["--controller", controller["command"]]
        options += ["--speed", f"{controller['speed']:g}"] * (controller["speed"] != 1)
    return options


def wire_tiles(summary: Summary) -> list[Tile]:
    if not (wire := summary.get("wire")):
        return []
    beyond = summary["safety"]["setpoints_beyond_limit"]
    note = f"of {counted(wire['writes'], 'setpoint')}"
    tiles = [Tile("Beyond a limit", f"{beyond:,}", note, "bad" if beyond else "plain")]
    if spread := wire["latency_ms"]:
        note = f"median {milliseconds(spread['p50'])}, longest {milliseconds(spread['max'])}"
        tiles.append(Tile("Signal to setpoint, p99", milliseconds(spread["p99"]), note))
    return tiles


def wire_sections(summary: Summary) -> list[Section]:
    if not summary.get("wire"):
        return []
    return [Section("On the wire", _wire(summary)), Section("Under faults", _faults(summary))]


def _wire(summary: Summary) -> list[Block]:
    wire = summary["wire"]
    text = (
        f"The controller is {controller_name(summary)}. It made "
        f"{counted(wire['requests'], 'request')}, with {counted(wire['signal_reads'], 'read')} "
        f"of the signal and {counted(wire['writes'], 'setpoint')}."
    )
    rows = [
        [label, *(milliseconds(wire[key][p]) if wire[key] else "–" for p in ("p50", "p99", "max"))]
        for key, label in WIRE_MEASURES.items()
    ]
    note = (
        "Latency runs from a change of the signal to the setpoints that follow it, and is not "
        "measured where none do. Jitter is a period's distance from the median. "
        "Faults on the wire are left out."
    )
    return [Paragraph(text), Table(["Measure", "Median", "p99", "Longest"], rows, note=note)]


def _faults(summary: Summary) -> list[Block]:
    def after(seconds: float | None) -> str:
        return "–" if seconds is None else duration(seconds)

    rows = [
        [
            str(band),
            fault["target"],
            fault["kind"],
            number(fault["peak_kw"]),
            after(fault["zero_after_s"]),
            number(fault["error_kw"]),
            f"{fault['setpoints_beyond_limit']:,}",
            after(fault["recovery_s"]),
        ]
        for band, fault in enumerate(summary["under_faults"][:_MOST_ROWS], start=1)
    ]
    headings = ["Band", "Target", "Kind", "Peak, kW", "At zero after", "Mean error, kW"]
    headings += ["Beyond a limit", "Tracking again after"]
    note = "Power is that of the unit that the fault hit, or else of all. A dash means never."
    return [Table(headings, rows, 3, note)] if rows else []
