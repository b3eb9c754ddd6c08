"""Scale a chemistry and a converter to the power and efficiencies that a site file states."""

from controller.site.storage import UnitSettings
from hil.plant.battery import LITHIUM
from hil.plant.chemistry import Chemistry
from hil.plant.converter import Converter
from hil.plant.flow import FLOW
from hil.plant.pack import PackDesign, current_for
from hil.plant.settings import UnitPhysics
from hil.plant.supercapacitor import SUPERCAPACITOR

CHEMISTRIES = {"lithium": LITHIUM, "flow": FLOW, "supercapacitor": SUPERCAPACITOR}

_REFERENCE_SOC = 0.5  # where the stated efficiencies hold exactly
_STANDBY_SHARE = 0.02  # of the loss at rated power
_PACK_SHARE = 0.6  # of the rest; the converter has the remainder
_RATINGS_PER_S = 10.0
_CURRENT_MARGIN = 1.05
# Without any taper, a full store's limit would flicker between nothing and its rating.
_NARROWEST_TAPER = 0.001


def size_unit(unit: UnitSettings, physics: UnitPhysics) -> tuple[Converter, PackDesign]:
    chemistry = CHEMISTRIES[unit.kind]
    rated_kw = unit.power_kw
    # The power that the store's energy sees, and what is lost on the way, at rated AC power.
    in_kw, out_kw = rated_kw * unit.charge_efficiency, rated_kw / unit.discharge_efficiency
    in_loss_kw, out_loss_kw = rated_kw - in_kw, out_kw - rated_kw

    standby_kw = physics.standby_kw
    if standby_kw is None:
        standby_kw = _STANDBY_SHARE * min(in_loss_kw, out_loss_kw, in_kw)
    in_pack_kw, in_converter_kw = _split(in_loss_kw - standby_kw, chemistry.largest_sag * in_kw)
    out_pack_kw, out_converter_kw = _split(out_loss_kw - standby_kw, chemistry.largest_sag * out_kw)

    converter = Converter(
        lag_s=physics.lag_s,
        ramp_kw_per_s=physics.ramp_kw_per_s or _RATINGS_PER_S * rated_kw,
        standby_kw=standby_kw,
        charge_gain=1 - in_converter_kw / rated_kw,
        discharge_gain=1 + out_converter_kw / rated_kw,
    )
    volts = _pack_v(chemistry, _REFERENCE_SOC)
    charge_ohm = in_pack_kw / 1000 * (volts / in_kw) ** 2
    discharge_ohm = out_pack_kw / 1000 * (volts / out_kw) ** 2
    return converter, _size_pack(
        unit,
        physics,
        rated_dc_kw=converter.dc_kw(rated_kw),
        charge_scale=charge_ohm / chemistry.charge_ohm(_REFERENCE_SOC),
        discharge_scale=discharge_ohm / chemistry.discharge_ohm(_REFERENCE_SOC),
    )


def rated_heat_kw(design: PackDesign, rated_dc_kw: float) -> float:
    """What the pack gives off while it discharges at its rating."""
    volts = _pack_v(design.chemistry, _REFERENCE_SOC)
    ohm = design.discharge_ohm_scale * design.chemistry.discharge_ohm(_REFERENCE_SOC)
    return (current_for(rated_dc_kw, volts, ohm) ** 2 * ohm + design.leakage_a * volts) / 1000


def _split(loss_kw: float, most_in_pack_kw: float) -> tuple[float, float]:
    """Share a loss between pack and converter."""
    loss_kw = max(loss_kw, 0.0)
    pack_kw = min(_PACK_SHARE * loss_kw, most_in_pack_kw)
    return pack_kw, loss_kw - pack_kw


def _size_pack(
    unit: UnitSettings,
    physics: UnitPhysics,
    rated_dc_kw: float,
    charge_scale: float,
    discharge_scale: float,
) -> PackDesign:
    """Choose current and voltage limits that let the rating through between the SoC limits."""
    chemistry = CHEMISTRIES[unit.kind]
    low_soc = max(min(unit.soc_min, chemistry.taper_width), _NARROWEST_TAPER)
    high_soc = min(max(unit.soc_max, 1 - chemistry.taper_width), 1 - _NARROWEST_TAPER)
    low_v, high_v = _pack_v(chemistry, low_soc), _pack_v(chemistry, high_soc)
    low_ohm = discharge_scale * chemistry.discharge_ohm(low_soc)
    high_ohm = charge_scale * chemistry.charge_ohm(high_soc)

    max_discharge_a = _CURRENT_MARGIN * current_for(rated_dc_kw, low_v, low_ohm)
    lowest_v = low_v - max_discharge_a * low_ohm
    # A controller multiplies this by the voltage it reads, which may be sagging under discharge.
    max_charge_a = _CURRENT_MARGIN * 1000 * unit.power_kw / lowest_v

    per_day = physics.self_discharge_per_day
    if per_day is None:
        per_day = chemistry.self_discharge_per_day
    return PackDesign(
        chemistry=chemistry,
        energy_kwh=unit.energy_kwh,
        charge_ohm_scale=charge_scale,
        discharge_ohm_scale=discharge_scale,
        leakage_a=1000 * per_day * unit.energy_kwh / 24 / _pack_v(chemistry, _REFERENCE_SOC),
        max_charge_a=max_charge_a,
        max_discharge_a=max_discharge_a,
        min_v=min(_pack_v(chemistry, 0.0), lowest_v),
        max_v=max(_pack_v(chemistry, 1.0), high_v + max_charge_a * high_ohm),
        low_soc=low_soc,
        high_soc=high_soc,
    )


def _pack_v(chemistry: Chemistry, soc: float) -> float:
    return chemistry.cells_in_series * chemistry.open_circuit_v(soc)
