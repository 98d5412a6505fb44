"""The MQTT broker: the service's link, and short visits by other commands."""
