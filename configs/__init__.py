"""Bundled sites and scenarios."""
