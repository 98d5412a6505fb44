"""Modbus TCP and RTU, where a device profile says which registers to read."""
