"""What is computed, in the worker's thread: forecasts and plans."""
