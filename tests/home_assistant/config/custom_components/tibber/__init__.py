"""A stand-in for the Tibber integration, which needs an account."""
