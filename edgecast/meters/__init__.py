"""Reading meters over Modbus, M-Bus and KMP, and turning their readings into hourly load."""
