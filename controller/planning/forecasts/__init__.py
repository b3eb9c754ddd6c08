"""What the planner knows of prices, load and generation, and what it expects of them."""
