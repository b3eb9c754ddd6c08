"""Whether a site is fit for its frequency product."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from math import ceil, log10
from typing import TYPE_CHECKING

from firmware_bridge.profile import Point

if TYPE_CHECKING:
    from controller.site.frequency import FrequencySettings
    from controller.site.installation import Installation
    from controller.site.schema import Site

_NEEDED_RESOLUTION_HZ = 0.001
_ROUNDING = 1 + 1e-9


def describe_frequency(site: Site, settings: FrequencySettings) -> list[str]:
    product, capacity_kw, restore = settings.rules, settings.capacity_kw, settings.restore
    deadband = f", deadband {product.deadband_hz * 1e3:g} mHz" if product.deadband_hz else ""
    verdict = "too small" if size_shortfalls(site, settings) else "large enough"
    lines = [
        f"Frequency: {capacity_kw:g} kW of {product.title}{deadband}, "
        f"in full within {product.full_response_s:g} s.",
        f"Size: {verdict}. The product needs {_needed_kw(settings):g} kW and "
        f"{product.least_energy_h * capacity_kw:.0f} kWh usable; "
        f"the units have {site.rated_kw:g} kW and {site.usable_kwh:.0f} kWh.",
    ]
    low_kwh, high_kwh = product.corridor_kwh(capacity_kw, site.usable_kwh)
    if low_kwh <= high_kwh:
        lines.append(f"SoC corridor: {_soc(site, low_kwh):.1%} to {_soc(site, high_kwh):.1%}.")
    if restore.enabled:
        lines.append(
            f"Trades: {restore.product_length_s / 60:g} min products in steps of "
            f"{restore.bid_step_kw:g} kW, {restore.lead_time_s / 60:g} min ahead, "
            f"predictor {restore.predictor}."
        )
    return lines


def size_shortfalls(site: Site, settings: FrequencySettings) -> list[str]:
    product, capacity_kw, found = settings.rules, settings.capacity_kw, []
    for unit, needed, present in (
        ("kW", _needed_kw(settings), site.rated_kw),
        ("kWh between the SoC limits", product.least_energy_h * capacity_kw, site.usable_kwh),
    ):
        if needed > present * _ROUNDING:
            most_kw = capacity_kw * present * _ROUNDING // needed
            found.append(
                f"The site is too small for {capacity_kw:g} kW of {product.title}: that needs "
                f"{needed:.0f} {unit}, and the units have {present:.0f}. Enlarge them, or lower "
                f"services.frequency.capacity_kw to {most_kw:g}."
            )
    for key, limit_kw, share in (
        ("export_limit_kw", site.grid.export_limit_kw, product.most_discharge),
        ("import_limit_kw", site.grid.import_limit_kw, product.most_charge),
    ):
        if limit_kw is not None and limit_kw < share * capacity_kw:
            found.append(
                f"grid.{key} is {limit_kw:g}, which cuts off a full activation of "
                f"{share * capacity_kw:g} kW unless the site's own load or generation absorbs it."
            )
    return found


def frequency_warnings(installation: Installation, settings: FrequencySettings) -> list[str]:
    site = installation.site
    return [
        *size_shortfalls(site, settings),
        *_meter_warnings(installation, settings),
        *_speed_warnings(site, settings),
        *_trade_warnings(site, settings),
    ]


def _needed_kw(settings: FrequencySettings) -> float:
    product = settings.rules
    return settings.capacity_kw * max(product.discharge_headroom, product.charge_headroom)


def _soc(site: Site, stored_kwh: float) -> float:
    units = site.storage.values()
    below_kwh = sum(unit.soc_min * unit.energy_kwh for unit in units)
    return (below_kwh + stored_kwh) / sum(unit.energy_kwh for unit in units)


def _meter_warnings(installation: Installation, settings: FrequencySettings) -> Iterator[str]:
    meter, product = installation.devices["meter"], settings.rules
    point = next(p for p in meter.profile.points.values() if p.quantity == "frequency_hz")
    step_hz = _finest_step_hz(point, product.nominal_hz)
    if step_hz > _NEEDED_RESOLUTION_HZ * _ROUNDING:
        steepest = max((a[1] - b[1]) / (b[0] - a[0]) for a, b in pairwise(product.curve))
        yield (
            f"The meter is too coarse for {product.title}: profile {meter.settings.profile} "
            f"resolves {step_hz * 1e3:g} mHz, which is up to "
            f"{min(steepest * step_hz, 1) * settings.capacity_kw:.0f} kW a step. Use a meter with "
            "1 mHz or finer, such as SunSpec model 213 (sunspec-meter-float)."
        )


def _finest_step_hz(point: Point, nominal_hz: float) -> float:
    """A scale factor can be no finer than lets the register hold the frequency."""
    if point.type == "f32":
        return 0.0
    if point.scale_factor is None:
        return point.scale
    most_counts = 2 ** (16 * point.size - point.type.startswith("s")) - 1
    return float(point.scale * 10.0 ** ceil(log10((nominal_hz + 1) / point.scale / most_counts)))


def _speed_warnings(site: Site, settings: FrequencySettings) -> Iterator[str]:
    product = settings.rules
    first_s, delay_s = product.speed[0][0], site.period_s + site.deadline_s
    if delay_s > first_s:
        yield (
            f"The tick is too slow for {product.title}, which must answer within {first_s:g} s: "
            f"a change may wait {delay_s:g} s. Set tick.period_ms to {first_s * 200:g} or less."
        )
    ramp_s = max(product.full_response_s - delay_s, product.full_response_s / 2)
    reach_kw = sum(
        min(unit.power_kw, (unit.ramp_kw_per_s or float("inf")) * ramp_s)
        for unit in site.storage.values()
    )
    if reach_kw < min(settings.capacity_kw, site.rated_kw):
        yield (
            f"The units' ramp_kw_per_s lets them reach {reach_kw:.0f} kW within the "
            f"{product.full_response_s:g} s of {product.title}. Raise it, or lower capacity_kw."
        )


def _trade_warnings(site: Site, settings: FrequencySettings) -> Iterator[str]:
    product, restore, regulation = settings.rules, settings.restore, site.services.regulation
    if not restore.enabled:
        return
    if site.market.broker is None:
        yield "market.broker is not set, so a live site trades nothing and its SoC drifts."
    # Losses and discharge are made up by buying, charge by selling.
    shares = [product.most_charge, *([product.most_discharge] if product.most_charge else [])]
    spare_kw = site.rated_kw - max(shares) * settings.capacity_kw
    spare_kw -= regulation.capacity_kw if regulation else 0.0
    if spare_kw * _ROUNDING < restore.least_bid_kw:
        yield (
            f"Beside full activation {max(spare_kw, 0):g} kW are left, less than the smallest bid "
            f"of {restore.least_bid_kw:g} kW, so the SoC cannot be restored. "
            "Lower capacity_kw or restore.bid_step_kw."
        )
    if restore.least_bid_kw * restore.restore_s / 3600 > site.usable_kwh / 4:
        yield (
            f"The smallest bid of {restore.least_bid_kw:g} kW is sent only once the SoC is "
            f"{restore.least_bid_kw * restore.restore_s / 3600:.0f} kWh off target, which is late "
            f"for {site.usable_kwh:.0f} kWh. Lower restore.bid_step_kw, if the market allows."
        )
    target = restore.target_soc
    low_kwh, high_kwh = product.corridor_kwh(settings.capacity_kw, site.usable_kwh)
    if target is not None and not _soc(site, low_kwh) <= target <= _soc(site, high_kwh):
        yield f"restore.target_soc is {target:.0%}, outside the SoC corridor. Move or remove it."
