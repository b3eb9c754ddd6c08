"""The bench: plant physics, emulators, faults, runners and reports."""
