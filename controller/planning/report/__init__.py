"""A plan for people: as tables, JSON, CSV and a page."""
