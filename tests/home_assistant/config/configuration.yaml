# A house for the tests. Its heat pump is on MQTT, under plant/.
homeassistant: {time_zone: Europe/Copenhagen, unit_system: metric}
http: {server_host: 127.0.0.1, server_port: !include port.yaml}
api:
persistent_notification:
automation: !include automations.yaml
rest_command: !include rest_command.yaml
sensor: [{platform: tibber}]

input_boolean: {block: {}, boost: {}}
input_number:
  flow: {min: 25, max: 60, step: 1}
input_text: {memory: {max: 255}, short: {}}

mqtt:
  sensor:
    - {name: echo, state_topic: plant/echo}
  switch:
    - {name: block, command_topic: plant/block/set, state_topic: plant/block}
    - {name: boost, command_topic: plant/boost/set, state_topic: plant/boost}
    - {name: run, command_topic: plant/run/set, state_topic: plant/run, availability_topic: plant/link}
  number:
    - {name: flow, command_topic: plant/number/set, state_topic: plant/number, availability_topic: plant/link,
       min: 25, max: 60, step: 0.5, unit_of_measurement: °C}
    - {name: offset, command_topic: plant/offset/set, state_topic: plant/offset, min: -10, max: 10}
    - {name: offset_f, command_topic: plant/offset_f/set, state_topic: plant/offset_f,
       min: -18, max: 18, unit_of_measurement: °F}
  water_heater:
    - {name: tank, temperature_command_topic: plant/water_heater/set, temperature_state_topic: plant/water_heater,
       current_temperature_topic: plant/water, min_temp: 25, max_temp: 60, temperature_unit: C}
  climate:
    - {name: tank, temperature_command_topic: plant/climate/set, temperature_state_topic: plant/climate,
       min_temp: 25, max_temp: 60, temperature_unit: C}
    - {name: room, temperature_command_topic: plant/room/set, temperature_state_topic: plant/room,
       min_temp: 7, max_temp: 30, temperature_unit: C}
    - {name: living, temperature_command_topic: plant/living/set, temperature_state_topic: plant/living,
       mode_state_topic: plant/mode, current_temperature_topic: plant/air, availability_topic: plant/link,
       preset_mode_command_topic: plant/preset/set, preset_mode_state_topic: plant/preset,
       preset_modes: [comfort, eco, away], min_temp: 7, max_temp: 25, temp_step: 0.5, temperature_unit: C}

template:
  weather:
    name: home
    condition_template: cloudy
    temperature_template: "{{ 2 }}"
    humidity_template: "{{ 80 }}"
    temperature_unit: °C
    wind_speed_unit: m/s
    forecast_hourly_template: >-
      {% set all = namespace(rows=[]) %}
      {% for hour in range(48) %}
        {% set time = utcnow().replace(minute=0, second=0, microsecond=0) + timedelta(hours=hour) %}
        {% set all.rows = all.rows
             + [{'datetime': time.isoformat(), 'temperature': 5, 'wind_speed': 10}] %}
      {% endfor %}
      {{ all.rows }}
