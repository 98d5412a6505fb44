blueprint:
  name: "edgecast: control a tank"
  description: >-
    Follows edgecast's setpoint through a heat pump's SG-Ready contacts, through a target
    temperature, or both. When edgecast is offline or in fallback, or its setpoint has run out, this
    opens the contacts and sets the normal temperature.
  domain: automation
  homeassistant:
    min_version: 2025.4.0
  input:
    setpoint:
      name: Setpoint
      description: The sensor called Setpoint, of the tank's device.
      selector:
        entity:
          filter: {integration: mqtt, domain: sensor, device_class: power}
    sg_ready:
      name: SG-Ready
      description: A switch that is on must mean a closed contact. Either may be left out.
      input:
        block_switch:
          name: Contact 1, which blocks the heat pump
          default: ""
          selector:
            entity:
              filter: {domain: [switch, input_boolean]}
        boost_switch:
          name: Contact 2, which encourages it to run
          default: ""
          selector:
            entity:
              filter: {domain: [switch, input_boolean]}
    temperature:
      name: Target temperature
      input:
        thermostat:
          name: What sets the tank's temperature
          default: ""
          selector:
            entity:
              filter: {domain: [water_heater, climate, number, input_number]}
        normal_temperature:
          name: Normal temperature
          description: >-
            It is set whenever there is no plan to follow, so it must be enough for the coldest day.
            Give it in the unit that Home Assistant shows for the entity above.
          default: 50
          selector:
            number: {min: -20, max: 210, step: 0.5, mode: box}

variables:
  setpoint: !input setpoint
  block_switch: !input block_switch
  boost_switch: !input boost_switch
  thermostat: !input thermostat
  normal_temperature: !input normal_temperature

triggers:
  - trigger: state
    entity_id: !input setpoint
  - alias: To notice a setpoint that has run out, and to repeat a command that was lost
    trigger: time_pattern
    minutes: /1
  - trigger: homeassistant
    event: start
  - trigger: event
    event_type: automation_reloaded

actions:
  - variables:
      # The sensor is unavailable while edgecast is offline, or the broker is out of reach.
      is_planned: >-
        {{ has_value(setpoint) and is_state_attr(setpoint, 'mode', 'plan')
           and as_timestamp(state_attr(setpoint, 'valid_until'), 0) > now().timestamp() }}
      to_close: >-
        {{ {1: block_switch, 3: boost_switch}.get(state_attr(setpoint, 'sg_ready'), '')
           if is_planned else '' }}
      to_open: "{{ [block_switch, boost_switch] | select | reject('eq', to_close) | list }}"
      # A slow relay may still show as open, although the setpoint before has just closed it.
      last_closed: >-
        {{ {1: block_switch, 3: boost_switch}.get(trigger.from_state.attributes.get('sg_ready'), '')
           if trigger.from_state | default(none) else '' }}

  # In parallel, so that a fault in one device does not keep another from being released.
  - parallel:
      - alias: Open contact 1
        if: >-
          {{ block_switch in to_open
             and (block_switch == last_closed or not is_state(block_switch, 'off')) }}
        then:
          - action: homeassistant.turn_off
            target:
              entity_id: "{{ block_switch }}"

      - alias: Open contact 2
        if: >-
          {{ boost_switch in to_open
             and (boost_switch == last_closed or not is_state(boost_switch, 'off')) }}
        then:
          - action: homeassistant.turn_off
            target:
              entity_id: "{{ boost_switch }}"

      # Both closed is state 4, which may start the electric heater.
      - alias: Close a contact, but only once the other is known to be open
        if: "{{ to_close != '' }}"
        then:
          - wait_template: "{{ to_open | reject('is_state', 'off') | list == [] }}"
            timeout: 10
          - if: "{{ wait.completed and not is_state(to_close, 'on') }}"
            then:
              - action: homeassistant.turn_on
                target:
                  entity_id: "{{ to_close }}"

      - alias: Set the temperature
        if: >-
          {{ thermostat != '' and states[thermostat] is not none
             and not is_state(thermostat, 'unavailable') }}
        then:
          - variables:
              domain: "{{ states[thermostat].domain }}"
              takes_value: "{{ domain.endswith('number') }}"
              present: "{{ states(thermostat) if takes_value else state_attr(thermostat, 'temperature') }}"
              # A water heater or a climate entity names no unit. It has Home Assistant's own, which
              # the tank's temperature sensor shows.
              wanted: >-
                {% set its = states[thermostat].attributes %}
                {% set unit = its.get('unit_of_measurement')
                     or device_entities(device_id(setpoint) or '')
                        | select('is_state_attr', 'device_class', 'temperature')
                        | map('state_attr', 'unit_of_measurement') | first | default('°C') %}
                {% set zero, degree = {'°F': (32, 1.8), 'K': (273.15, 1)}.get(unit, (0, 1)) %}
                {% set celsius = state_attr(setpoint, 'target_temperature') if is_planned else none %}
                {% set value = normal_temperature if celsius is none else zero + degree * celsius %}
                {% set step = its.get('step') or its.get('target_temp_step') or 1 %}
                {% set lowest = its.get('min', its.get('min_temp')) %}
                {% set highest = its.get('max', its.get('max_temp')) %}
                {{ [lowest, (value / step) | round * step, highest] | median | round(2) }}
          # Only a change is written, as many heat pumps keep it in memory that wears out.
          - condition: "{{ not present is is_number or (present | float - wanted) | abs > 0.01 }}"
          - if: "{{ takes_value }}"
            then:
              - action: "{{ domain }}.set_value"
                target:
                  entity_id: "{{ thermostat }}"
                data:
                  value: "{{ wanted }}"
            else:
              - action: "{{ domain }}.set_temperature"
                target:
                  entity_id: "{{ thermostat }}"
                data:
                  temperature: "{{ wanted }}"

mode: restart
