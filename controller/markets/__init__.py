"""Market rules, as pure functions."""
