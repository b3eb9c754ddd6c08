"""Wear counted as energy passed: every kWh costs the same, whatever the depth of its cycle."""

from math import inf

YEAR_S = 365 * 86400


def equivalent_cycles(throughput_kwh: float, capacity_kwh: float) -> float:
    """Full cycles that pass as much energy. Throughput is charge plus discharge."""
    return throughput_kwh / (2 * capacity_kwh)


def years_to_replacement(cycle_life: float, cycles: float, duration_s: float) -> float:
    """Life of a unit that goes on doing `cycles` in every `duration_s`; infinite if it rests."""
    return cycle_life / cycles * duration_s / YEAR_S if cycles > 0 else inf
