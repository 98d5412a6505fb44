"""Simulated weather, buildings, meters and brokers, for the demo and the tests."""
