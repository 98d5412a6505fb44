blueprint:
  name: "edgecast: send an outdoor sensor"
  description: >-
    Sends the temperature measured at the site to edgecast every five minutes, so that it can
    correct the weather forecast.
  domain: automation
  homeassistant:
    min_version: 2025.4.0
  input:
    gateway:
      name: Gateway
      selector:
        device:
          filter: {integration: mqtt, manufacturer: edgecast, model: Gateway}
    temperature:
      name: Outdoor temperature
      description: A sensor in the shade, in °C, °F or K.
      selector:
        entity:
          filter: {domain: sensor, device_class: temperature}
    humidity:
      name: Outdoor humidity
      description: Optional. It helps the forecast of a cooling load.
      default: ""
      selector:
        entity:
          filter: {domain: sensor, device_class: humidity}

variables:
  gateway: !input gateway
  temperature: !input temperature
  humidity: !input humidity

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
      topic: "edgecast/{{ device_attr(gateway, 'name').split()[0] }}/observation"
      qos: 1
      payload: >-
        {% set zero, degree = {'°F': (32, 1.8), 'K': (273.15, 1)}.get(
             state_attr(temperature, 'unit_of_measurement'), (0, 1)) %}
        {% set value = states(temperature) | float(none) %}
        {{ {'temperature': none if value is none else ((value - zero) / degree) | round(2),
            'humidity': states(humidity) | float(none) if humidity else none} | to_json }}

mode: queued
max_exceeded: silent
