"""Comparing a unit's nameplates with the site file."""

from __future__ import annotations

from typing import TYPE_CHECKING

from controller.control.snapshot import Values

if TYPE_CHECKING:
    from controller.site.storage import UnitSettings

_POWER_TOLERANCE = 1.01  # registers round
_ENERGY_TOLERANCE = 1.5  # a nameplate may be gross or usable, but not another battery's


def rating_mismatch(unit: UnitSettings, device: str, values: Values) -> str:
    """Why this device cannot be the one that the site file describes, if it cannot."""
    directions_kw = [values.get("rated_charge_kw"), values.get("rated_discharge_kw")]
    # A battery may charge slower than it discharges; its live limits then hold it back.
    for rated_kw in (values.get("rated_kw"), max(filter(None, directions_kw), default=None)):
        if rated_kw and unit.power_kw > rated_kw * _POWER_TOLERANCE:
            return (
                f"{device} is rated {rated_kw:g} kW, but the site file has power_kw "
                f"{unit.power_kw:g}. Lower it, or check the unit ID"
            )
    rated_kwh = values.get("energy_kwh")
    if rated_kwh and not 1 / _ENERGY_TOLERANCE <= unit.energy_kwh / rated_kwh <= _ENERGY_TOLERANCE:
        return (
            f"{device} is rated {rated_kwh:g} kWh, but the site file has energy_kwh "
            f"{unit.energy_kwh:g}. Correct it, or check the unit ID"
        )
    return ""
