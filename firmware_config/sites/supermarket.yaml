# Two compressor racks, each with an electricity meter, on one RS-485 bus.
site: {id: supermarket, timezone: Europe/Berlin, country: DE-BY, latitude: 48.1, longitude: 11.6}
state_dir: /var/lib/edgecast
mqtt: {host: 127.0.0.1}
meters:
  - id: chilled
    device: eastron-sdm630
    profile: refrigeration
    modbus: &bus {serial: /dev/serial/by-id/your-adapter, baudrate: 9600, parity: none, unit: 1}
  - id: frozen
    device: gavazzi-em340
    profile: refrigeration
    modbus: {<<: *bus, unit: 2}
