blueprint:
  name: "edgecast: send a tank's temperatures"
  description: >-
    Sends the temperatures in a tank to edgecast every five minutes. While any of the sensors is
    unavailable, edgecast takes none of them, and in the end leaves the tank to its own thermostat.
  domain: automation
  homeassistant:
    min_version: 2025.4.0
  input:
    tank:
      name: Tank
      selector:
        device:
          filter: {integration: mqtt, manufacturer: edgecast, model: Tank}
    sensors:
      name: Temperatures
      description: >-
        One to sixteen sensors in °C, °F or K, from the top of the tank to the bottom. Each stands
        for an equal share of its volume.
      selector:
        entity:
          multiple: true
          filter: {domain: sensor, device_class: temperature}

variables:
  tank: !input tank
  sensors: !input sensors

triggers:
  - trigger: time_pattern
    minutes: /5
  - alias: edgecast has come online, or this automation has just been loaded
    trigger: mqtt
    topic: edgecast/+/status
    payload: online

actions:
  - action: mqtt.publish
    data:
      topic: "edgecast/{{ device_attr(tank, 'name').split() | join('/tank/') }}"
      qos: 1
      payload: >-
        {% set layers = namespace(celsius=[]) %}
        {% for sensor in ([sensors] if sensors is string else sensors) %}
          {% set zero, degree = {'°F': (32, 1.8), 'K': (273.15, 1)}.get(
               state_attr(sensor, 'unit_of_measurement'), (0, 1)) %}
          {% set value = states(sensor) | float(none) %}
          {% set layers.celsius = layers.celsius
               + [none if value is none else ((value - zero) / degree) | round(2)] %}
        {% endfor %}
        {{ {'temperatures': layers.celsius} | to_json }}

mode: queued
max_exceeded: silent
