blueprint:
  name: "edgecast: send electricity prices"
  description: >-
    Sends today's and tomorrow's prices to edgecast, once an hour. It knows the built-in Nord Pool
    and Tibber integrations, and the custom Nord Pool, Energi Data Service and ENTSO-E ones.
  domain: automation
  homeassistant:
    min_version: 2025.4.0
  input:
    gateway:
      name: Gateway
      selector:
        device:
          filter: {integration: mqtt, manufacturer: edgecast, model: Gateway}
    sensor:
      name: Price sensor
      description: >-
        The sensor of the current price. For ENTSO-E, choose the average price, as that one holds
        the lists.
      selector:
        entity:
          filter: {domain: sensor}

variables:
  gateway: !input gateway
  sensor: !input sensor
  topic: "edgecast/{{ device_attr(gateway, 'name').split()[0] }}/prices"

triggers:
  - trigger: time_pattern
    minutes: 20
  - alias: edgecast has come online, or this automation has just been loaded
    trigger: mqtt
    topic: edgecast/+/status
    payload: online
  - trigger: state
    entity_id: !input sensor
    from: [unavailable, unknown]

conditions: "{{ has_value(sensor) }}"

actions:
  - choose:
      - alias: The custom Nord Pool and Energi Data Service sensors
        conditions: "{{ 'raw_today' in states[sensor].attributes }}"
        sequence:
          - condition: "{{ (state_attr(sensor, 'raw_today') or []) | count > 0 }}"
          - action: mqtt.publish
            data:
              topic: "{{ topic }}"
              qos: 1
              # The rows hold datetimes, which to_json refuses.
              payload: >-
                {% set its = states[sensor].attributes %}
                {% set all = namespace(rows=[]) %}
                {% for row in its.raw_today + (its.get('raw_tomorrow') or []) %}
                  {% set all.rows = all.rows + [
                       {'hour': as_timestamp(row.hour), 'price': row.price} if 'hour' in row
                       else {'start': as_timestamp(row.start), 'end': as_timestamp(row.end),
                             'value': row.value}] %}
                {% endfor %}
                {{ {'raw_today': all.rows, 'unit': its.get('unit'), 'currency': its.get('currency'),
                    'price_in_cents': its.get('price_in_cents'),
                    'use_cent': its.get('use_cent')} | to_json }}

      # Never its list `prices`: alone, that looks like edgecast's own form, where `time` is the end.
      - alias: The custom ENTSO-E sensor
        conditions: "{{ 'prices_today' in states[sensor].attributes }}"
        sequence:
          - condition: "{{ (state_attr(sensor, 'prices_today') or []) | count > 0 }}"
          - action: mqtt.publish
            data:
              topic: "{{ topic }}"
              qos: 1
              payload: >-
                {% set its = states[sensor].attributes %}
                {{ {'prices_today': its.prices_today,
                    'prices_tomorrow': its.get('prices_tomorrow'),
                    'unit_of_measurement': its.get('unit_of_measurement')} | to_json }}

      - alias: The built-in Nord Pool integration
        conditions: "{{ sensor in integration_entities('nordpool') }}"
        sequence:
          - repeat:
              # Tomorrow's prices come at about 13:00, and asking sooner is an error.
              count: "{{ 2 if now().hour >= 13 else 1 }}"
              sequence:
                - action: nordpool.get_prices_for_date
                  data:
                    config_entry: "{{ config_entry_id(sensor) }}"
                    date: "{{ now().date() + timedelta(days=repeat.index - 1) }}"
                  response_variable: reply
                - condition: "{{ reply.values() | select | list | count > 0 }}"
                - action: mqtt.publish
                  data:
                    topic: "{{ topic }}"
                    qos: 1
                    payload: "{{ reply | to_json }}"

      - alias: The built-in Tibber integration
        conditions: "{{ sensor in integration_entities('tibber') }}"
        sequence:
          - action: tibber.get_prices
            data:
              end: "{{ (today_at() + timedelta(days=2)).isoformat() }}"
            response_variable: reply
          - action: mqtt.publish
            data:
              topic: "{{ topic }}"
              qos: 1
              # The reply has every home of the account, under the name of its device.
              payload: >-
                {% set homes = reply.prices %}
                {% set all = namespace(rows=[]) %}
                {% for row in homes[homes | first if homes | count == 1
                                    else device_attr(sensor, 'name')] %}
                  {% set all.rows = all.rows
                       + [{'start': as_timestamp(row.start_time), 'price': row.price}] %}
                {% endfor %}
                {{ {'prices': all.rows} | to_json }}

    default:
      - action: persistent_notification.create
        data:
          notification_id: "{{ this.entity_id }}"
          title: edgecast gets no prices
          message: >-
            `{{ sensor }}` has no list of prices that the blueprint knows. Choose another sensor
            in `{{ this.entity_id }}`, or let edgecast's bridge fetch the prices.

mode: queued
max_exceeded: silent
