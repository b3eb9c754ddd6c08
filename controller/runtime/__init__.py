"""The clock, the tick loop and the history."""
