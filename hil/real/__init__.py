"""Real equipment in the loop, and its characterisation."""
