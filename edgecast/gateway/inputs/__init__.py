"""What comes in: meter readings, weather, prices and the state of tanks."""
