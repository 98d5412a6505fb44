"""What goes out: payloads, their delivery, Home Assistant and the status page."""
