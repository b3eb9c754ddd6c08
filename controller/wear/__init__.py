"""Ageing and cost models."""
