"""Device profiles, example site files and broker configuration, shipped in the wheel."""
