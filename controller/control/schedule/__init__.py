"""Following the planner's schedule."""
