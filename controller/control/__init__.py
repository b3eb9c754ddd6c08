"""From snapshot to decision. No I/O and no clock."""
