"""Telemetry, events and commands through an MQTT broker."""
