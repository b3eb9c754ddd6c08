"""Traces that are generated, not recorded."""
