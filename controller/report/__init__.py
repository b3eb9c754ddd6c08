"""Offline pages and their plots, for the planner and the bench."""
