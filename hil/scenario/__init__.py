"""A scenario: a site, and the world around it."""
