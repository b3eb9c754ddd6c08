"""The plant: physics of its own, richer than the controller's model."""
