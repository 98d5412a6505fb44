"""The service: one loop that owns all state, fed by meters and a broker."""
