"""Emulated devices on real Modbus: registers, servers, and the faults of wires."""
