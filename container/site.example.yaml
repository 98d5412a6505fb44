# Copy this to config/site.yaml, and describe your own site and meters. See docs/site-file.md.
site: {id: school, timezone: Europe/Copenhagen, country: DK, latitude: 54.9, longitude: 9.8}
meters:
  - id: heat
    device: kamstrup-multical
    modbus: {host: 192.0.2.10, port: 502, unit: 1}

# These fit compose.yaml, so leave them as they are.
state_dir: /var/lib/edgecast
mqtt: {host: broker, username: edgecast, password_file: /login/mqtt-password}
web: {host: 0.0.0.0, port: 8470}
