"""Registers and wires: links, codec, profiles, SunSpec and devices."""
