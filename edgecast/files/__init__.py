"""Reading and writing users' history, weather-run and price files."""
