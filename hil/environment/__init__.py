"""The world around the storage: premises, grid operator, market, and what they publish."""
