"""The values that a profile can map, by the role of the device.

Power is positive for discharge, and for import at the meter. Flags are 0 or 1.
"""

from typing import Literal

Role = Literal["converter", "bms", "meter", "signal", "stop", "inverter", "call"]

_COMMON = {
    "maker": "Text.",
    "model": "Text.",
    "firmware": "Text.",
    "serial": "Text.",
    "heartbeat": "A counter that the device advances at least once a second.",
}
_STORE = {
    **_COMMON,
    "soc": "State of charge, 0 to 1.",
    "soh": "State of health, 0 to 1.",
    "energy_kwh": "Rated energy.",
    "available_kwh": "Stored energy.",
    "rated_charge_kw": "Rated charging power.",
    "rated_discharge_kw": "Rated discharging power.",
    "charge_limit_kw": "Charging power allowed now.",
    "discharge_limit_kw": "Discharging power allowed now.",
    "voltage_v": "DC voltage.",
    "temperature_c": "The cells' mean temperature, for counting wear.",
    "fault": "Flag: tripped.",
    "alarms": "The maker's alarm bits, for the record.",
}

QUANTITIES: dict[Role, dict[str, str]] = {
    "converter": {
        **_STORE,
        "power_kw": "Measured AC power.",
        "frequency_hz": "Grid frequency.",
        "rated_kw": "Rated power; the reference of `setpoint_share`.",
        "limit_kw": "Power allowed now, in either direction.",
        "running": "Flag: able to deliver.",
        "grid_connected": "Flag: the grid is present.",
        "local_control": "Flag: switched to local control.",
        "control_enabled": "Flag: following our setpoint.",
        "setpoint_kw": "The setpoint.",
        "setpoint_share": "The setpoint as a share of `rated_kw`, -1 to 1.",
        "setpoint_in_kw": "Flag: `setpoint_kw` counts, and `setpoint_share` does not.",
        "revert_s": "Time without a new setpoint after which the device reverts.",
        "revert_left_s": "What is left of that time.",
        "revert_setpoint_kw": "The setpoint that it reverts to.",
    },
    "bms": {
        **_STORE,
        "soc_min": "The lowest SoC that it allows.",
        "soc_max": "The highest SoC that it allows.",
        "power_kw": "DC power.",
        "current_a": "DC current.",
        "charge_limit_a": "Charging current allowed now.",
        "discharge_limit_a": "Discharging current allowed now.",
        "charge_forbidden": "Flag.",
        "discharge_forbidden": "Flag.",
        "connected": "Flag: the contactor is closed.",
    },
    "meter": {
        **_COMMON,
        "power_kw": "Grid power.",
        "frequency_hz": "Grid frequency.",
        "import_kwh": "Imported energy.",
        "export_kwh": "Exported energy.",
    },
    "signal": {
        **_COMMON,
        "regulation": "The regulation signal, -1 to 1.",
        "valid": "Flag: the gateway hears the grid operator.",
    },
    "stop": {**_COMMON, "stop": "Flag: the emergency stop is pressed."},
    "inverter": {
        **_COMMON,
        "power_kw": "Generated AC power.",
        "available_kw": "What it would generate without a limit.",
        "rated_kw": "Rated power; the reference of `setpoint_share`.",
        "control_enabled": "Flag: keeping our limit.",
        "setpoint_kw": "The limit.",
        "setpoint_share": "The limit as a share of `rated_kw`, 0 to 1.",
        "revert_s": "Time without a new limit after which it returns to full power.",
    },
    "call": {
        **_COMMON,
        "request_kw": "The reserve or balancing power asked for.",
        "valid": "Flag: the gateway hears the grid operator.",
    },
}

# A profile needs one quantity of each group.
REQUIRED: dict[Role, tuple[tuple[str, ...], ...]] = {
    "converter": (("power_kw",), ("setpoint_kw", "setpoint_share")),
    "bms": (("soc",),),
    "meter": (("power_kw",),),
    "signal": (("regulation",),),
    "stop": (("stop",),),
    "inverter": (("power_kw",),),
    "call": (("request_kw",),),
}

TEXTS = ("maker", "model", "firmware", "serial")
# Read when the device is identified, not in every tick.
NAMEPLATE = (
    *TEXTS, "energy_kwh", "rated_kw", "rated_charge_kw", "rated_discharge_kw", "soc_min", "soc_max",
)  # fmt: skip
SETPOINTS = ("setpoint_kw", "setpoint_share")
