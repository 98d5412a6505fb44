"""The small models that `auto` combines. Each is wrong in its own way."""
