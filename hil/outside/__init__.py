"""Any controller, judged from the plant and the wire alone."""
