"""Which columns hold the load, the weather and the names of series."""
