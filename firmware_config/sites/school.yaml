# A heat meter with a Modbus TCP module, and a broker on the gateway itself.
site: {id: school, timezone: Europe/Copenhagen, country: DK, latitude: 54.9, longitude: 9.8}
state_dir: /var/lib/edgecast
mqtt: {host: 127.0.0.1, port: 1883}
meters:
  - id: heat
    device: kamstrup-multical
    profile: heat
    poll_seconds: 30
    modbus: {host: 192.0.2.10, port: 502, unit: 1}
