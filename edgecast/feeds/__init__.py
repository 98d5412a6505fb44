"""MQTT payloads to the internal types. No socket, file or clock; the only error is InputError."""
