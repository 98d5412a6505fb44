"""Reading meters over Modbus, and turning their readings into hourly load."""
