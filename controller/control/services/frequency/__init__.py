"""Frequency containment: the curve, the alert state, and trades that restore the SoC."""
