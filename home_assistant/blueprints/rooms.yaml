blueprint:
  name: "edgecast: lead the rooms"
  description: >-
    Sends a room's temperature to edgecast, and adds the plan's room offset to a thermostat or to
    the heating curve's offset. Your own setting is kept, and you can change it as before. It is put
    back when edgecast is offline or in fallback, or its setpoint has run out.
  domain: automation
  homeassistant:
    min_version: 2025.4.0
  input:
    setpoint:
      name: Setpoint
      description: The sensor called Setpoint, of the tank that has `room_band_kelvin`.
      selector:
        entity:
          filter: {integration: mqtt, domain: sensor, device_class: power}
    room:
      name: Room temperature
      description: >-
        A sensor in °C, °F or K, or a thermostat, which gives its current temperature. Leave it out
        only if another automation sends this tank's room.
      default: ""
      selector:
        entity:
          filter:
            - {domain: sensor, device_class: temperature}
            - {domain: climate}
    entity:
      name: Thermostat, or the heating curve's offset
      description: Never choose an entity that the blueprint "control a tank" leads.
      selector:
        entity:
          filter: {domain: [climate, number, input_number]}
    factor:
      name: Kelvin of the curve for each kelvin of the room
      description: >-
        Not used for a thermostat. It is 1 if the curve's offset counts degrees of room temperature.
        If it counts degrees of flow temperature, try 2 for floor heating and 3 for radiators.
      default: 1
      selector:
        number: {min: 0.1, max: 10, step: 0.1, mode: box}
    memory:
      name: Memory
      description: >-
        A Text helper for this automation alone, with a maximum length of 255. It keeps your own
        setting through restarts and power cuts.
      selector:
        entity:
          filter: {domain: input_text}

# Each run reads the memory and writes it back, so no two may overlap.
mode: queued
max_exceeded: silent

triggers:
  - trigger: time_pattern
    minutes: /1
    id: clock
  - trigger: state
    entity_id: [!input setpoint, !input entity]
  - trigger: homeassistant
    event: start
    id: load
  - trigger: event
    event_type: automation_reloaded
    id: load
  - trigger: homeassistant
    event: shutdown
    id: shutdown
  - alias: The control blueprint writes to the same entity
    trigger: event
    event_type: edgecast_command
    event_data: {entity: !input entity}
    id: rival

variables:
  setpoint: !input setpoint
  room: !input room
  entity: !input entity
  factor: !input factor
  memory: !input memory

  settle_seconds: 600  # that a device may take to show a value
  owner_seconds: 7200  # for which a change of the owner's goes before the plan
  most_leads_a_day: 16  # many devices keep a setting in memory that wears out
  most_rounded_kelvin: 0.6

  cause: "{{ trigger.id | default('hand') }}"
  is_thermostat: "{{ entity.startswith('climate.') }}"
  tag: "e{{ (entity | md5)[:5] }}"  # so that what was kept for one entity is not used for another

actions:
  - alias: A device may report a preset and its temperature one after the other
    if: "{{ states[entity] is not none and cause != 'shutdown' }}"
    then:
      - delay: "{{ [0, 2 - (now() - states[entity].last_updated).total_seconds(), 2] | median }}"

  - alias: Read the setpoint and the entity
    variables:
      clock: "{{ now().timestamp() | int }}"
      offset: >-
        {{ state_attr(setpoint, 'room_offset') | float(0)
           if is_state_attr(setpoint, 'mode', 'plan') and cause != 'shutdown'
           and as_timestamp(state_attr(setpoint, 'valid_until'), 0) > clock else 0 }}
      shown: >-
        {% set value = state_attr(entity, 'temperature') if is_thermostat else states(entity) %}
        {% set is_on = not is_thermostat or is_state(entity, ['heat', 'cool', 'auto', 'heat_cool']) %}
        {{ value | float | round(2) if is_on and value is is_number else none }}
      # A thermostat names no unit, but no room is set above 40 °C, or below 40 °F.
      is_fahrenheit: >-
        {{ (shown or 0) >= 40 if is_thermostat else is_state_attr(entity, 'unit_of_measurement', '°F') }}
      degree: "{{ 1.8 if is_fahrenheit else 1 }}"
      per_kelvin: "{{ degree * (1 if is_thermostat else factor) }}"
      # Home Assistant shows whole °F, and does not convert a thermostat's step.
      step: >-
        {{ 1 if is_thermostat and is_fahrenheit else
           state_attr(entity, 'step') or state_attr(entity, 'target_temp_step') or 0.5 }}
      # Below this a thermostat guards against frost or an open window, and counts as off.
      frost: "{{ (55 if is_fahrenheit else 13) if is_thermostat else -999 }}"
      lowest: "{{ [state_attr(entity, 'min_temp' if is_thermostat else 'min') | float(-999), frost] | max }}"
      highest: "{{ state_attr(entity, 'max_temp' if is_thermostat else 'max') | float(999) }}"
      preset: >-
        p{{ ((states(entity) ~ state_attr(entity, 'preset_mode')) | md5)[:4] if is_thermostat else '' }}
      is_kept: "{{ states(memory).startswith(tag ~ ' [') }}"
      has_memory: >-
        {{ state_attr(memory, 'max') == 255 and (is_kept or is_state(memory, ['', 'unknown'])) }}
      own: "{{ shown if has_memory else none }}"
      is_due: false
      tries: 0

  - if: "{{ has_memory and shown is not none and shown >= frost }}"
    then:
      - alias: Read the memory
        variables:
          # It holds only the values, in this order, as the names would not fit.
          blank:
            own: "{{ shown }}"  # the owner's setting
            shown: "{{ shown }}"
            preset: "{{ preset }}"
            sent: "{{ shown }}"  # what the entity should hold
            answer: "{{ shown }}"  # what it made of that, or none until it has shown it
            at: 0  # the last write
            tries: 0
            traces: []  # the values around the last writes, which a slow device may yet show
            turn: [0, 0, 0]  # the owner's last change: when, which way, and the offset that it ended
            left: {}  # by preset, a value of the plan's that it was left with, and its own
            leads: [0, 0]  # a day of the year, and the offsets written on it
          was: "{{ dict(zip(blank, states(memory)[tag | length:] | from_json)) if is_kept else blank }}"

      - alias: Find out who set what the entity shows
        variables:
          age: "{{ (clock - was.at) | abs }}"
          has_settled: "{{ age >= settle_seconds }}"
          source: >-
            {% set is_rounded = was.sent != was.own and not has_settled and shown not in was.traces
                 and (shown - was.sent) | abs < most_rounded_kelvin * degree %}
            {# Some devices show a value at once, and then the old one until they are next polled. #}
            {% set may_lag = was.answer is none or (was.tries == 1 and preset == was.preset) %}
            {% if preset != was.preset and shown == was.left.get(preset, [none])[0] %} preset
            {% elif shown == was.shown %}
              {{ 'owner' if has_settled and shown == was.own and was.answer not in [none, shown] else 'known' }}
            {% elif was.answer is none and (shown == was.sent or is_rounded) %} answer
            {% elif states[entity].context.user_id %} owner
            {% elif shown == was.answer or (may_lag and shown in was.traces) %} known
            {% else %} owner
            {% endif %}
          is_new: "{{ source in ['owner', 'preset'] }}"
          own: "{{ was.left[preset][1] if source == 'preset' else shown if is_new else was.own }}"
          sent: "{{ shown if is_new else was.sent }}"
          answer: "{{ was.answer if source == 'known' else shown }}"
          turn: >-
            {% set before = was.answer if shown == was.shown else was.shown %}
            {{ [clock, 1 if shown > before else -1, offset] if source == 'owner'
               else blank.turn if is_new else was.turn }}
          left: >-
            {% set others = was.left.items() | rejectattr(0, 'eq', preset) | list %}
            {% set is_left = is_new and preset != was.preset and was.sent != was.own %}
            {% set value = was.sent if was.answer is none else was.answer %}
            {{ dict((others + ([(was.preset, [value, was.own])] if is_left else []))[-4:]) }}
          traces: >-
            {% if is_new %}
              {{ was.traces | reject('eq', was.shown) | list if was.answer is none else [] }}
            {% else %} {{ was.traces if age < (3600 if answer is none else settle_seconds) else [] }}
            {% endif %}

      - alias: Decide what it should hold now
        variables:
          is_owners_turn: >-
            {{ (clock - turn[0]) | abs < owner_seconds and (offset == turn[2] or offset * turn[1] < 0) }}
          # Half a step is rounded towards the owner's setting, so as to stay in the band.
          shift: "{{ (offset * per_kelvin / step * 0.999) | round * step }}"
          asked: >-
            {{ own if is_owners_turn or not lowest <= own <= highest
               else [lowest, own + shift, highest] | median | round(2) }}
          today: "{{ now().timetuple().tm_yday }}"
          n_leads: "{{ was.leads[1] if was.leads[0] == today else 0 }}"
          value: >-
            {% if asked in [own, sent] %} {{ asked }}
            {% elif n_leads >= most_leads_a_day %} {{ own }}
            {% else %} {{ asked if has_settled else sent }}
            {% endif %}
          is_due: >-
            {% if value != sent %} {{ shown != value or answer is none }}
            {% elif shown in [sent, answer] %} {{ false }}
            {% else %} {{ cause == 'shutdown' or age >= settle_seconds * 2 ** (was.tries - 1) }}
            {% endif %}
          tries: "{{ was.tries if not is_due else 1 if value != sent else [was.tries + 1, 6] | min }}"

      - alias: Remember it first, so that a power cut cannot make an offset pass for the owner's
        variables:
          kept: >-
            {% set new = dict(
                 own=own, shown=shown, preset=preset, sent=value, tries=tries, turn=turn, left=left,
                 answer=none if is_due else answer if value == sent else shown,
                 at=clock if is_due or cause == 'shutdown' else was.at,
                 traces=((traces | reject('in', [shown, value]) | list) + [shown, value])[-4:]
                        if is_due else traces,
                 leads=[today, n_leads + 1] if is_due and value not in [own, sent] else was.leads) %}
            {{- tag }} [{% for name in blank %}{{ new[name] | to_json }}{{ ']' if loop.last else ',' }}{% endfor %}
      - if: "{{ kept != states(memory) }}"
        then:
          - action: input_text.set_value
            target: {entity_id: "{{ memory }}"}
            data: {value: "{{ kept }}"}
          - action: homeassistant.save_persistent_states

  - alias: Say what is wrong
    variables:
      is_check: "{{ cause == 'load' or (cause == 'clock' and now().minute == 0) }}"
      messages:
        memory: >-
          {% if is_check and not has_memory %}
          is not led, as `{{ memory }}` cannot keep its own setting. Give that helper a maximum
          length of 255, empty it, and use it in no other automation.
          {% endif %}
        step: >-
          {% if is_check and shown is not none and step >= per_kelvin %}
          moves in steps of {{ step }}, which is too coarse for an offset of 0.5 K. The plan learns
          the building by those, so choose an entity with finer steps.
          {% endif %}
        no_target: >-
          {% if is_check and shown is none and is_state(entity, 'heat_cool') %}
          is not led while it holds a range of temperatures. Set it to heat or to cool.
          {% endif %}
        unanswered: >-
          {% if is_due and tries >= 3 %}
          was set to {{ value }}, but shows {{ shown }}. Its own setting is {{ own }}. It is tried
          again at longer intervals. Check the device and its link.
          {% endif %}
        rival: >-
          {% if cause == 'rival' %}
          is also led by the tank's automation, and each takes the other's values for yours. Take it
          out of one of them, and check its setting.
          {% endif %}
  - repeat:
      for_each: "{{ messages.items() | selectattr(1) | map('list') | list }}"
      sequence:
        - action: persistent_notification.create
          data:
            notification_id: "edgecast/{{ entity }}/{{ repeat.item[0] }}"
            title: "edgecast: {{ this.attributes.friendly_name }}"
            message: "`{{ entity }}` {{ repeat.item[1].split() | join(' ') }}"

  - if: "{{ is_due }}"
    then:
      - action: "{{ entity.split('.')[0] }}.set_{{ 'temperature' if is_thermostat else 'value' }}"
        target: {entity_id: "{{ entity }}"}
        data: "{{ {'temperature' if is_thermostat else 'value': value} }}"
        continue_on_error: true
      - alias: Hold up a shutdown while the command leaves
        delay: "{{ 5 if cause == 'shutdown' else 0 }}"

  # The sensor has no attributes while edgecast is offline, or the broker is out of reach.
  - condition: "{{ room != '' and state_attr(setpoint, 'mode') is not none }}"
  - action: mqtt.publish
    data:
      topic: "edgecast/{{ device_attr(setpoint, 'name').split() | join('/room/') }}"
      qos: 1
      payload: >-
        {% if room.startswith('climate.') %}
          {% set reading = state_attr(room, 'current_temperature') | float(none) %}
          {% set unit = '°F' if (reading or 0) >= 40 and state_attr(room, 'max_temp') > 50 else '°C' %}
        {% else %}
          {% set reading, unit = states(room) | float(none), state_attr(room, 'unit_of_measurement') %}
        {% endif %}
        {% set zero, size = {'°F': (32, 1.8), 'K': (273.15, 1)}.get(unit, (0, 1)) %}
        {% set setting = {} if own is none or not is_thermostat
             else {'setpoint': ((own - 32) / 1.8 if is_fahrenheit else own) | round(2)} %}
        {{ dict(setting, temperature=none if reading is none else ((reading - zero) / size) | round(2))
           | to_json }}
