"""What is computed: forecasts, in the worker's thread, and plans."""
