# A heat pump on floor heating, with no tank. The building itself is the store.
site: {id: house, timezone: Europe/Copenhagen, country: DK, latitude: 56.2, longitude: 10.2}
state_dir: /var/lib/edgecast
mqtt: {host: 127.0.0.1}
meters:
  - id: heat
    device: kamstrup-multical
    modbus: {host: 192.0.2.10}
tanks:
  - id: floor  # the room's temperature comes on edgecast/house/room/floor
    kind: hot-water
    room_band_kelvin: [{hours: 22-6, kelvin: 0.5}, {kelvin: 1}]
    supply_temperature: {-10: 35, 12: 25}
    max_output_kw: {-7: 7.5, 7: 11.5}
    min_output_kw: 2.5
    cop_by_flow: {35: {-7: 2.7, 7: 4.4}, 55: {-7: 1.9, 7: 2.9}}
    grid_tariff: [{hours: 17-21, price: 0.15}, {price: 0.06}]
weather_bridge: {provider: met-norway, contact: you@example.org}
prices: {area: DK1}
price_bridge: {provider: energi-data-service, vat_percent: 25}
