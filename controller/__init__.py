"""The site program."""
