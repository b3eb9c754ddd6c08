"""What a site will do, and what its engineer should know first."""

import os
from pathlib import Path

from controller.site.advice.device import device_warnings
from controller.site.advice.frequency import describe_frequency, frequency_warnings
from controller.site.advice.operator import describe_operator, operator_warnings
from controller.site.advice.schedule import describe_schedule, schedule_warnings
from controller.site.installation import Installation, history_path
from controller.text import listing
from firmware_bridge.ports import character_time_s
from firmware_bridge.reader import Reader
from firmware_bridge.sunspec import lay_out_models, locate_points

_READ_FRAME_BYTES = 8 + 5  # a request, and a reply without its registers
_WRITE_FRAME_BYTES = 13 + 8
_GAP_BYTES = 7  # 3.5 characters after each frame


def describe(path: Path, installation: Installation) -> list[str]:
    site = installation.site
    lines = [
        f"Tick: every {site.tick.period_ms:g} ms, over within {site.deadline_s * 1e3:g} ms.",
        *(
            f"Unit {name}: {unit.kind}, {unit.power_kw:g} kW, {unit.energy_kwh:g} kWh, "
            f"SoC {unit.soc_min:.0%} to {unit.soc_max:.0%}."
            for name, unit in site.storage.items()
        ),
        *(_describe_link(installation, name) for name in site.links),
    ]
    if regulation := site.services.regulation:
        lines.append(
            f"Regulation: follows the signal with {regulation.capacity_kw:g} kW, "
            f"SoC control {regulation.soc_control}, shared by {site.dispatch.method}."
        )
    if frequency := site.services.frequency:
        lines += describe_frequency(site, frequency)
    lines += describe_schedule(site)
    if not (any(dict(site.services).values()) or site.has_schedule):
        lines.append("No service is set: the units hold zero, except to keep a limit.")
    for word, limit_kw in (
        ("import", site.grid.import_limit_kw),
        ("export", site.grid.export_limit_kw),
    ):
        if limit_kw is not None:
            lines.append(f"Grid: {word} is kept to {limit_kw:g} kW, before any service.")
    return [
        *lines,
        f"Safety: a device unheard for {site.stale_s:g} s is lost; "
        f"a converter that hears nothing for {site.revert_s} s goes to zero.",
        f"History: {history_path(path, site)}, at most {site.history.max_mb:g} MB.",
        *describe_operator(site.operator),
    ]


def warnings(path: Path, installation: Installation) -> list[str]:
    site, devices = installation.site, installation.devices.values()
    found = [text for device in devices for text in device_warnings(device, site)]
    regulation = site.services.regulation
    if regulation and regulation.capacity_kw > site.rated_kw:
        found.append(
            f"Regulation asks for up to {regulation.capacity_kw:g} kW, "
            f"but the units have {site.rated_kw:g} kW."
        )
    if frequency := site.services.frequency:
        found += frequency_warnings(installation, frequency)
    found += schedule_warnings(site)
    found += operator_warnings(site.operator)
    for name in site.links:
        if (wire_s := wire_time_s(installation, name)) > 0.6 * site.deadline_s:
            found.append(
                f"Link {name} needs {wire_s * 1e3:.0f} ms a tick on the wire alone. "
                f"Raise its baud rate, or tick.deadline_ms to {2e3 * wire_s:.0f} or more."
            )
    if not _can_write(history := history_path(path, site)):
        found.append(f"This user cannot write the history, {history}. Check history.path.")
    untried = {
        device.settings.profile for device in devices if not device.profile.tried_on_hardware
    }
    if untried:
        found.append(
            f"Not tried on real hardware: {listing(sorted(untried))}. "
            "Check signs and scales with gridbeat probe and run --dry-run."
        )
    return found


def _can_write(file: Path) -> bool:
    folder = next(parent for parent in file.absolute().parents if os.access(parent, os.F_OK))
    is_free = not os.access(file, os.F_OK) or (file.is_file() and os.access(file, os.W_OK))
    return is_free and folder.is_dir() and os.access(folder, os.W_OK)


def wire_time_s(installation: Installation, name: str) -> float:
    """What one tick's reads and writes take on an RTU link; 0 on others."""
    link = installation.site.links[name]
    if not link.is_rtu:
        return 0.0
    sizes = []
    for device in installation.on_link(name):
        profile = device.profile
        reader = Reader(profile, locate_points(profile, lay_out_models(profile)))
        sizes += [_READ_FRAME_BYTES + 2 * (b.end - b.start) for b in reader.live_blocks]
        writes = (profile.role in ("converter", "inverter")) + len(
            profile.actions.keys() & {"heartbeat", "refresh"}
        )
        sizes += [_WRITE_FRAME_BYTES] * writes
    character_s = character_time_s(link.baud, link.parity, link.stop_bits)
    return sum((size + _GAP_BYTES) * character_s + link.gap_ms / 1e3 for size in sizes)


def _describe_link(installation: Installation, name: str) -> str:
    link = installation.site.links[name]
    wire = f"{link.serial} at {link.baud} baud" if link.serial else str(link.tcp)
    devices = [
        f"{device.name} (unit {device.settings.unit})" for device in installation.on_link(name)
    ]
    return (
        f"Link {name}: {'RTU' if link.is_rtu else 'TCP'} on {wire}, {listing(devices) or 'unused'}."
    )
