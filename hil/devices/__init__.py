"""What each emulated device does, in quantities. Registers and wires are in hil.wire."""
