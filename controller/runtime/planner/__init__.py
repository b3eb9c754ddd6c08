"""The planner's process, and the tick's side of it."""
