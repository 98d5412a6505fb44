blueprint:
  name: "edgecast: send the weather forecast"
  description: Sends a weather entity's hourly forecast to edgecast, once an hour.
  domain: automation
  homeassistant:
    min_version: 2025.4.0
  input:
    gateway:
      name: Gateway
      selector:
        device:
          filter: {integration: mqtt, manufacturer: edgecast, model: Gateway}
    weather:
      name: Weather
      description: It must have an hourly forecast, best for 42 hours or more.
      selector:
        entity:
          filter: {domain: weather}

variables:
  gateway: !input gateway
  weather: !input weather

triggers:
  - trigger: time_pattern
    minutes: 10
  - alias: edgecast has come online, or this automation has just been loaded
    trigger: mqtt
    topic: edgecast/+/status
    payload: online
  - trigger: state
    entity_id: !input weather
    from: [unavailable, unknown]

conditions: "{{ has_value(weather) }}"

actions:
  - action: weather.get_forecasts
    target:
      entity_id: !input weather
    data:
      type: hourly
    response_variable: reply
  - action: mqtt.publish
    data:
      topic: "edgecast/{{ device_attr(gateway, 'name').split()[0] }}/weather"
      qos: 1
      payload: >-
        {{ {'forecast': reply[weather].forecast,
            'temperature_unit': state_attr(weather, 'temperature_unit'),
            'wind_speed_unit': state_attr(weather, 'wind_speed_unit')} | to_json }}

mode: queued
max_exceeded: silent
