"""The way from a live site to its market: the user's broker, in a process of its own."""
