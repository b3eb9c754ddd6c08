"""Forecasts, scenarios and the schedule. Only `plan` is light enough for the tick process."""
