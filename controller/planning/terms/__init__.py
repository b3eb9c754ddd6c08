"""The terms of the problem. Each adds its variables, rules and costs, and reads its results."""
