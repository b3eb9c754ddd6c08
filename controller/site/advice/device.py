"""What an engineer should know of a device's profile before it moves power."""

from collections.abc import Iterator

from controller.site.installation import SiteDevice
from controller.site.schema import Site
from firmware_bridge.codec import Codec
from firmware_bridge.quantities import SETPOINTS
from firmware_bridge.reader import setpoint_quantity


def device_warnings(device: SiteDevice, site: Site) -> Iterator[str]:
    profile = device.profile
    if profile.role == "converter" and device.unit_name:
        yield from _revert_warnings(device)
        yield from _range_warnings(device, site.storage[device.unit_name].power_kw)
    if any(point.flash and point.quantity in SETPOINTS for point in profile.points.values()):
        yield (
            f"{device.name} keeps its setpoint in flash: {device.settings.flash_writes_per_day} "
            f"changes a day are allowed, and a day has {86_400 / site.period_s:.0f} ticks."
        )


def _revert_warnings(device: SiteDevice) -> Iterator[str]:
    profile = device.profile
    written = {profile.points[name].quantity for step in profile.actions.values() for name in step}
    if "revert_s" not in profile.quantities:
        held = f"for {profile.watchdog_s:g} s" if profile.watchdog_s else "without end"
        yield f"{device.name} has no revert timer. Cut off, it keeps its last setpoint {held}."
    elif "revert_s" not in written:
        yield f"{device.name} has a revert timer that no action sets. Write it in actions.arm."


def _range_warnings(device: SiteDevice, power_kw: float) -> Iterator[str]:
    """A setpoint that does not fit its register is cut, so the unit would fall short."""
    quantity = setpoint_quantity(device.profile)
    full = power_kw if quantity == "setpoint_kw" else 1.0
    for name, point in device.profile.points.items():
        if point.quantity != quantity or point.scale_factor is not None:
            continue
        codec = Codec(point)
        ends = (raw * point.scale * point.sign for raw in (codec.lowest, codec.highest))
        low_kw, high_kw = sorted(end * power_kw / full + 0.0 for end in ends)
        if low_kw > -power_kw or high_kw < power_kw:
            yield (
                f"{device.name} takes only {low_kw:g} to {high_kw:g} kW in points.{name}, "
                f"not ±{power_kw:g}. Check the point's type and scale."
            )
