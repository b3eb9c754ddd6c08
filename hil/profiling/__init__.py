"""Whether this computer holds a period."""
