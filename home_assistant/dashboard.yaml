# Paste this into the raw configuration editor of a new dashboard. Then replace `school`, `heat` and
# `buffer` in the entity ids with the ids of your site, meter and tank.
title: edgecast
views:
  - title: edgecast
    cards:
      - type: markdown
        content: >-
          {% set health = 'binary_sensor.edgecast_school_health' %}
          {% set reasons = state_attr('sensor.edgecast_school_buffer_setpoint', 'reasons') %}
          {% if not has_value(health) %}
          **edgecast is offline.** The tank is left to its own thermostat.
          {% else %}
          {% if is_state(health, 'on') %}
          **Alarms:** `{{ state_attr(health, 'alarms') | join('`, `') }}`.
          The status page says what to do about them.
          {% else %}
          No alarm is raised.
          {% endif %}
          {% if reasons %}
          The tank is left to its own thermostat, because of `{{ reasons | join('`, `') }}`.
          {% endif %}
          {% endif %}

      - type: entities
        title: Tank
        entities:
          - {entity: sensor.edgecast_school_buffer_mode, name: Mode}
          - {entity: sensor.edgecast_school_buffer_action, name: Action}
          - {entity: sensor.edgecast_school_buffer_target_temperature, name: Target temperature}
          - {entity: sensor.edgecast_school_buffer_target, name: Target content}
          - {entity: sensor.edgecast_school_buffer_setpoint, name: Output}
          - {entity: sensor.edgecast_school_buffer_sg_ready, name: SG-Ready state}
          - {entity: sensor.edgecast_school_buffer_offset, name: Offset to the heating curve}
          - {entity: sensor.edgecast_school_buffer_relay, name: Relay}
          - {entity: sensor.edgecast_school_buffer_estimated_saving, name: Saving}
          - {entity: sensor.edgecast_school_buffer_saving_uncertainty, name: Plus or minus}
          - {entity: sensor.edgecast_school_buffer_saving_this_month, name: Saving this month}

      # Only a tap-water cylinder has these entities.
      - type: conditional
        conditions:
          - condition: state
            entity: sensor.edgecast_school_buffer_duty
            state: [none, boost, hygiene, check, away]
        card:
          type: entities
          title: Tap water
          entities:
            - {entity: sensor.edgecast_school_buffer_hot_water, name: Hot water}
            - {entity: sensor.edgecast_school_buffer_duty, name: Duty}
            - {entity: sensor.edgecast_school_buffer_hygiene_due, name: Hygiene due}
            - {entity: button.edgecast_school_buffer_boost, name: Boost}
            - {entity: button.edgecast_school_buffer_cancel_boost, name: Cancel boost}

      # Only a tank with `room_band_kelvin` has these entities.
      - type: conditional
        conditions:
          - condition: numeric_state
            entity: sensor.edgecast_school_buffer_room_offset
            above: -10
        card:
          type: entities
          title: Rooms
          entities:
            - {entity: sensor.edgecast_school_buffer_room_temperature, name: Temperature}
            - {entity: sensor.edgecast_school_buffer_room_offset, name: Offset}
            - {entity: sensor.edgecast_school_buffer_room_held_back, name: Held back}
            - {entity: sensor.edgecast_school_buffer_room_stored, name: Stored}
            - {entity: sensor.edgecast_school_buffer_room_mean_shift, name: Mean shift in a week}

      - type: history-graph
        title: The last two days
        hours_to_show: 48
        entities:
          - {entity: sensor.edgecast_school_heat_load, name: Load in the hour before}
          - {entity: sensor.edgecast_school_heat_forecast, name: Forecast}
          - {entity: sensor.edgecast_school_buffer_setpoint, name: Planned output}
          - {entity: sensor.edgecast_school_buffer_action, name: Action}

      - type: entities
        title: Load
        entities:
          - {entity: sensor.edgecast_school_heat_load, name: Last hour}
          - {entity: sensor.edgecast_school_heat_next_hour, name: Next hour}
          - {entity: sensor.edgecast_school_heat_next_24_hours, name: Next 24 hours}

      - type: markdown
        title: The next twelve hours
        content: |
          | From | kW | 90 % band |
          |:--|--:|--:|
          {% for hour in (state_attr('sensor.edgecast_school_heat_forecast', 'hours') or [])[:12] -%}
          | {{ as_timestamp(hour.start) | timestamp_custom('%H:%M') }} | {{ hour.load_kw | round(1) }} | {{ hour.q05 | round(1) }} to {{ hour.q95 | round(1) }} |
          {% endfor %}
