blueprint:
  name: "edgecast: control a tank"
  description: >-
    Leads a heat pump or a water heater by edgecast's setpoint: through SG-Ready contacts, a target
    temperature, an offset to its heating curve, or a relay. Fill in the part that matches the
    tank's `control` in the site file. When edgecast is offline or in fallback, or its setpoint has
    run out, the machine is left to its own control.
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
          description: >-
            Never choose a room thermostat, which would heat the room towards the tank's
            temperature. Choose the tap-water heater only for a tank of the kind `tap-water`, as any
            other plan would leave it too cold to be hygienic.
          default: ""
          selector:
            entity:
              filter: {domain: [water_heater, climate, number, input_number]}
        normal_temperature:
          name: Normal temperature
          description: >-
            It is set whenever the plan does not lead, so it must be enough for the coldest day.
            Give it in the unit that Home Assistant shows for the entity above. If you leave it out,
            the value from before is put back, but a power cut makes Home Assistant forget that.
            A tap-water cylinder is not led without it.
          default: null
          selector:
            number: {min: -20, max: 350, step: 0.5, mode: box}
    offset:
      name: Offset to the heating curve
      input:
        offset_number:
          name: What shifts the heating curve
          description: It must count degrees of flow temperature, not steps or room degrees.
          default: ""
          selector:
            entity:
              filter: {domain: [number, input_number]}
        normal_offset:
          name: Normal offset
          description: >-
            The plan's offset is added to it. Give what the entity above shows when nothing leads
            it. If you leave it out, the value from before is put back, but a power cut makes Home
            Assistant forget that.
          default: null
          selector:
            number: {min: -50, max: 100, step: 0.1, mode: box}
    relay:
      name: Relay
      input:
        relay_switch:
          name: The contact that lets the machine run
          description: A switch that is on must mean that the machine may run.
          default: ""
          selector:
            entity:
              filter: {domain: [switch, input_boolean]}

# One run of this automation is a loop that never ends, and its variables are the memory. It calls
# no device itself, but fires an event for each command, which a run of its own carries out. So a
# device that hangs or raises an error can neither stop the loop nor hold up another device.
mode: parallel
max: 1000

triggers:
  - trigger: homeassistant
    event: start
    id: start
  - trigger: event
    event_type: automation_reloaded
    id: reload
  - alias: To start the loop after the automation was turned off and on
    trigger: time_pattern
    minutes: /1
    id: clock
  - trigger: event
    event_type: edgecast_command
    id: command
  - trigger: homeassistant
    event: shutdown
    id: shutdown

variables:
  setpoint: !input setpoint
  block_switch: !input block_switch
  boost_switch: !input boost_switch
  thermostat: !input thermostat
  normal_temperature: !input normal_temperature
  offset_number: !input offset_number
  normal_offset: !input normal_offset
  relay_switch: !input relay_switch

  hold_seconds: 600
  most_tries: 3
  most_writes_a_day: 24  # many heat pumps keep a setting in memory that wears out
  dead_band_kelvin: 1
  most_clamped_kelvin: 3

  cause: "{{ trigger.id | default('hand') }}"
  # The clock goes on while Home Assistant shuts down, and must not start a new loop then.
  job: >-
    {% set idle_seconds = now().timestamp() - as_timestamp(this.attributes.last_triggered, 0) %}
    {% if cause == 'command' %}
      {{ 'command' if trigger.event.data.automation == this.entity_id else 'nothing' }}
    {% elif cause == 'shutdown' %} shutdown
    {% elif this.attributes.current > 0 or (cause == 'clock' and 0 <= idle_seconds < 90) %} nothing
    {% else %} loop
    {% endif %}

conditions: "{{ job != 'nothing' }}"

actions:
  - alias: Carry out a command
    if: "{{ job == 'command' }}"
    then:
      - variables:
          entity: "{{ trigger.event.data.entity }}"
          value: "{{ trigger.event.data.value }}"
          domain: "{{ entity.split('.')[0] }}"
      - choose:
          - conditions: "{{ entity in [block_switch, boost_switch, relay_switch] }}"
            sequence:
              - action: "{{ domain }}.turn_{{ value }}"
                target: {entity_id: "{{ entity }}"}
          - conditions: "{{ entity in [thermostat, offset_number] and 'number' in domain }}"
            sequence:
              - action: "{{ domain }}.set_value"
                target: {entity_id: "{{ entity }}"}
                data: {value: "{{ value }}"}
          - conditions: "{{ entity == thermostat }}"
            sequence:
              - action: "{{ domain }}.set_temperature"
                target: {entity_id: "{{ entity }}"}
                data: {temperature: "{{ value }}"}

  - alias: Hold up a shutdown while the loop lets go
    if: "{{ job == 'shutdown' }}"
    then:
      - delay: 5

  - condition: "{{ job == 'loop' }}"

  - alias: The memory
    variables:
      devices: >-
        {{ [block_switch, boost_switch, relay_switch, thermostat, offset_number] | select | list }}
      started: "{{ now().timestamp() }}"
      has_forgotten: "{{ cause == 'start' or this.attributes.last_triggered is not none }}"
      # Until the plan has let go once, an entity may hold what an earlier loop wrote.
      may_be_led_already: "{{ has_forgotten }}"
      is_stopping: false
      unanswered: {}  # by switch, the last command, if it has reported nothing since
      relay_opened: null
      settings: {}  # by entity, see "Remember the setting"
      told: []  # the last round's notices, each an entity, a kind and a text

  - repeat:
      count: 1000000000  # Home Assistant ends a `while` after 10,000 rounds
      sequence:
        - alias: Read the setpoint, and see which devices are there
          variables:
            seen: "{{ expand(setpoint, devices) | map(attribute='last_updated') | join }}"
            clock: "{{ now().timestamp() }}"
            # The sensor has no attributes while edgecast is offline, or the broker is out of reach.
            is_online: "{{ state_attr(setpoint, 'mode') is not none }}"
            is_planned: >-
              {{ is_state_attr(setpoint, 'mode', 'plan') and not is_stopping
                 and as_timestamp(state_attr(setpoint, 'valid_until'), 0) > clock }}
            is_leading: "{{ is_planned and state_attr(setpoint, 'action') != 'follow' }}"
            control: "{{ state_attr(setpoint, 'control') or 'power' }}"
            # Home Assistant knows this of the device even while edgecast is offline.
            is_cylinder: "{{ device_attr(setpoint, 'model_id') == 'tap-water' }}"
            may_be_led_already: "{{ may_be_led_already and (is_leading or not is_online) }}"
            available: >-
              [{% for device in devices if states[device] and not is_state(device, 'unavailable') %}
                '{{ device }}',
              {% endfor %}]
            notices: []

        - alias: Note what the switches have reported
          variables:
            unanswered: >-
              { {% for switch, last in unanswered.items() if is_state(switch, last.shown)
                   and (last.sent != last.shown or clock - last.at < hold_seconds) %}
                '{{ switch }}': {{ last }},
              {% endfor %} }
            # Each gap in a relay's reports renews its `last_changed`, which could keep it open.
            relay_opened: >-
              {% if not relay_switch or is_state(relay_switch, 'on') %} {{ none }}
              {% elif relay_opened or relay_switch not in available %} {{ relay_opened }}
              {% else %} {{ clock }}
              {% endif %}

        - alias: The switches
          repeat:
            for_each:
              - switch: "{{ block_switch }}"
                other: "{{ boost_switch }}"
                is_closed: "{{ is_planned and state_attr(setpoint, 'sg_ready') == 1 }}"
              - switch: "{{ boost_switch }}"
                other: "{{ block_switch }}"
                is_closed: "{{ is_planned and state_attr(setpoint, 'sg_ready') == 3 }}"
              - switch: "{{ relay_switch }}"
                other: ""
                is_closed: "{{ not (is_planned and state_attr(setpoint, 'relay') is false) }}"
            sequence:
              - variables:
                  switch: "{{ repeat.item.switch }}"
              - condition: "{{ switch in available }}"
              - variables:
                  wanted: "{{ 'on' if repeat.item.is_closed else 'off' }}"
                  last: "{{ unanswered.get(switch, {'sent': states(switch), 'at': 0}) }}"
                  tries: "{{ last.get('tries', 0) if last.sent == wanted else 0 }}"
                  # Both contacts closed is state 4, which may start the electric heater.
                  is_other_open: >-
                    {% set other = repeat.item.other %}
                    {{ not other or (is_state(other, 'off') and other not in unanswered) }}
                  is_due: >-
                    {% set changed = states[switch].last_changed.timestamp() %}
                    {% if switch == relay_switch and relay_opened %}
                      {% set changed = [changed, relay_opened] | min %}
                    {% endif %}
                    {% if last.sent == wanted and is_state(switch, wanted) %} {{ false }}
                    {% elif wanted == 'off' and switch != relay_switch %}
                      {{ tries == 0 or clock - last.at >= (60 if tries < most_tries else hold_seconds) }}
                    {% elif is_stopping and tries == 0 %} {{ true }} {# nothing could close it later #}
                    {% else %}
                      {{ clock - [changed, last.at] | max >= hold_seconds and is_other_open }}
                    {% endif %}
              - if: "{{ is_due }}"
                then:
                  - variables:
                      unanswered: >-
                        {{ dict(unanswered, **{switch:
                             dict(sent=wanted, shown=states(switch), at=clock, tries=tries + 1)}) }}
                  - event: edgecast_command
                    event_data:
                      automation: "{{ this.entity_id }}"
                      entity: "{{ switch }}"
                      value: "{{ wanted }}"
              - if: "{{ tries >= most_tries }}"
                then:
                  - variables:
                      message: >-
                        does not report that it is {{ wanted }}, after {{ most_tries }} commands.
                        Check the relay and its link, as the machine may be left blocked.
                      notices: "{{ notices + [[switch, 'unanswered', message]] }}"

        - alias: The temperature and the offset
          repeat:
            for_each:
              - entity: "{{ thermostat }}"
                normal: "{{ normal_temperature }}"
                is_offset: false
                order: >-
                  {{ state_attr(setpoint, 'target_temperature')
                     if is_leading and control in ['power', 'temperature'] else none }}
              - entity: "{{ offset_number }}"
                normal: "{{ normal_offset }}"
                is_offset: true
                order: "{{ state_attr(setpoint, 'offset_kelvin') or none if is_leading else none }}"
            sequence:
              - variables:
                  item: "{{ repeat.item }}"
                  entity: "{{ item.entity }}"
              - condition: "{{ entity in available }}"

              - alias: Read the entity. From here on, all values are in its unit
                variables:
                  is_number_entity: "{{ 'number' in states[entity].domain }}"
                  present: >-
                    {% set shown = states(entity) if is_number_entity
                                   else state_attr(entity, 'temperature') %}
                    {{ shown | float | round(3) if shown is is_number else none }}
                  lowest: "{{ state_attr(entity, 'min' if is_number_entity else 'min_temp') | float(-999) }}"
                  highest: "{{ state_attr(entity, 'max' if is_number_entity else 'max_temp') | float(999) }}"
                  step: >-
                    {{ state_attr(entity, 'step') or state_attr(entity, 'target_temp_step') or 1 }}
                  # A water heater or a climate entity names no unit. It has Home Assistant's own,
                  # which the tank's temperature sensor shows.
                  unit: >-
                    {{ state_attr(entity, 'unit_of_measurement') or ('K' if item.is_offset else
                       device_entities(device_id(setpoint) or '')
                       | select('is_state_attr', 'device_class', 'temperature')
                       | map('state_attr', 'unit_of_measurement') | first | default('°C')) }}
                  degree: "{{ 1.8 if unit == '°F' else 1 }}"
                  band: "{{ dead_band_kelvin * degree - 0.01 }}"
                  was: >-
                    {{ settings.get(entity) or dict(own=none, value=none, target=none, is_led=false,
                                                    tries=0, at=0, led_at=0, writes=[], traces=[]) }}

              - alias: Find the machine's own setting
                variables:
                  has_normal: "{{ item.normal is is_number and lowest <= item.normal <= highest }}"
                  # Whether what the entity shows may come from the plan, and not from its owner.
                  is_ours: >-
                    {{ was.is_led or (was.traces != [] and (present is none or was.traces
                       | select('>', present - band) | select('<', present + band) | list != [])) }}
                  own: >-
                    {% if has_normal %}
                      {{ [lowest, (item.normal / step) | round * step, highest] | median | round(2) }}
                    {% elif is_ours %} {{ was.own }}
                    {# After a power cut, a low target of the plan's would pass for its own. #}
                    {% elif is_cylinder %} {{ none }}
                    {% else %} {{ present if present is not none and lowest <= present <= highest else none }}
                    {% endif %}

              - alias: Find the plan's target, if the entity can be led to it
                variables:
                  asked: >-
                    {% set zero = own if item.is_offset else {'°F': 32, 'K': 273.15}.get(unit, 0) %}
                    {{ (zero + degree * item.order) | round(2)
                       if item.order is number and zero is not none else none }}
                  excess_kelvin: >-
                    {{ 0 if asked is none
                       else ([lowest - asked, asked - highest, 0] | max / degree) | round(2) }}
                  target: >-
                    {% if asked is none or own is none %} {{ none }}
                    {% elif excess_kelvin > most_clamped_kelvin %} {{ none }}
                    {% elif may_be_led_already and not has_normal %} {{ none }}
                    {% elif (asked - own) | abs < band %} {{ none }}
                    {% else %} {{ asked }}
                    {% endif %}

              - alias: Decide what it should hold now
                variables:
                  writes: "{{ was.writes | select('>', clock - 86400) | list }}"
                  # Enough are kept for the way back.
                  has_writes_left: "{{ writes | count + most_tries < most_writes_a_day }}"
                  has_rested: "{{ clock - was.led_at >= hold_seconds }}"
                  move: >-
                    {% if target is none %} back
                    {% elif was.is_led and (target - was.target) | abs < band %} stay
                    {% elif not has_writes_left %} back
                    {% elif not has_rested %} {{ 'stay' if was.is_led else 'back' }}
                    {% else %} lead
                    {% endif %}
                  is_led: "{{ move != 'back' }}"
                  value: >-
                    {% if move == 'lead' %}
                      {{ [lowest, (target / step) | round * step, highest] | median | round(2) }}
                    {% else %} {{ was.value if move == 'stay' else own }}
                    {% endif %}

              - alias: Decide whether to write it
                variables:
                  tries: "{{ was.tries if value == was.value else 0 }}"
                  miss: "{{ 1000 if none in [present, value] else (present - value) | abs | round(2) }}"
                  is_shown: "{{ miss < 0.3 * degree }}"
                  has_had_time: "{{ clock - was.at >= hold_seconds }}"
                  # A slow entity may show this value only because it has not yet shown the last one.
                  is_correction: "{{ was.tries > 0 and (is_led or was.is_led) }}"
                  # A cylinder that is left turned down gives cold water, so the tries never end.
                  is_left_low: >-
                    {{ is_cylinder and none not in [present, value, own]
                       and present <= [value, own] | min - band }}
                  is_due: >-
                    {% if value is none or (is_led and not (has_rested and has_writes_left)) %}
                      {{ false }}
                    {% elif tries == 0 %} {{ not is_shown or is_correction }}
                    {% elif tries < most_tries %} {{ has_had_time and miss >= band }}
                    {% else %} {{ is_left_low and clock - was.at >= 3600 }}
                    {% endif %}
              - if: "{{ is_due }}"
                then:
                  - event: edgecast_command
                    event_data:
                      automation: "{{ this.entity_id }}"
                      entity: "{{ entity }}"
                      value: "{{ value }}"

              - alias: Say what is wrong
                variables:
                  noun: "{{ 'offset' if item.is_offset else 'temperature' }}"
                  messages:
                    range: >-
                      {% if excess_kelvin > 0 %}
                      takes {{ lowest }} to {{ highest }} {{ unit }}, but the plan asks for {{ asked }}.
                      {{ 'That is refused, and it is left at its own setting.'
                         if excess_kelvin > most_clamped_kelvin else 'It is led no further than its limit.' }}
                      {% if item.is_offset %}Lower the tank's `max_offset_kelvin` in the site file.
                      {% elif is_cylinder %}Fit the tank's `min_temperature` and `max_temperature` in
                      the site file to its range.
                      {% else %}Check that it sets the tank's temperature, and not a room's or the
                      tap water's. If it does, fit the tank's temperatures in the site file to its range.
                      {% endif %}{% endif %}
                    normal: >-
                      {% if item.normal is is_number and not has_normal %}
                      takes {{ lowest }} to {{ highest }} {{ unit }}, so the normal {{ noun }} of
                      {{ item.normal }} is not used. Check the entity and that value in the automation.
                      {% endif %}
                    no_way_back: >-
                      {% if item.order is number and own is none %}
                      is not led, as {{ 'a power cut could leave the water cold' if is_cylinder
                      else 'it shows no value that could be put back afterwards' }}. Give the
                      normal {{ noun }} in the automation.
                      {% endif %}
                    unanswered: >-
                      {% if tries > 0 and has_had_time and not is_shown and not is_due %}
                      was set to {{ value }} {{ unit }}, but shows
                      {{ 'no value' if present is none else present }}.
                      {{ 'It is tried again every hour.' if is_left_low else 'That value is not written again.' }}
                      {{ 'If the device only rounds it, no harm is done.' if miss < band
                         else 'Check the setting on the machine, and whether something else changes it.' }}
                      {% endif %}
                    writes: >-
                      {% if target is not none and not is_led and not has_writes_left %}
                      is left at its own setting for now, so that it is written at most
                      {{ most_writes_a_day }} times a day. Check that the link to edgecast is steady,
                      and set the tank's `control` to `{{ noun }}` in the site file.
                      {% endif %}
                    forgotten: >-
                      {% if has_forgotten and not (has_normal or is_cylinder) and entity not in settings %}
                      may still hold a value of the plan's, if the automation was edited or turned off,
                      or Home Assistant lost power. What it shows now counts as the machine's own
                      setting, so check that against its history. To be rid of this, give the normal
                      {{ noun }} in the automation.
                      {% endif %}
                  notices: &add_the_messages >-
                    [{% for notice in notices %} {{ notice }}, {% endfor %}
                     {% for kind, text in messages.items() if text %}
                       {{ [entity, kind, text.split() | join(' ')] }},
                     {% endfor %}]

              - alias: Remember the setting
                variables:
                  # For a while after the way back, these values are not taken for a change by hand.
                  traces: >-
                    {% if was.is_led and not is_led %}
                      {{ [own, was.value, present] | reject('none') | list }}
                    {% else %}
                      {{ was.traces if is_ours and not (has_had_time and miss < band) else [] }}
                    {% endif %}
                  settings: >-
                    {{ dict(settings, **{entity: dict(
                         own=own, value=value, is_led=is_led, traces=traces,
                         target=target if move == 'lead' else was.target,
                         tries=tries + 1 if is_due else tries,
                         at=clock if is_due else was.at,
                         led_at=clock if is_due and is_led else was.led_at,
                         writes=writes + [clock] if is_due else writes)}) }}

        - alias: Look for devices that can do nothing
          repeat:
            for_each: "{{ devices }}"
            sequence:
              - variables:
                  entity: "{{ repeat.item }}"
                  fitting: >-
                    {{ {thermostat: ['temperature', 'power'], offset_number: ['offset'],
                        relay_switch: ['relay']}.get(entity, [control]) }}
                  messages:
                    control: >-
                      {% if device_attr(setpoint, 'model_id') == 'no-tank' %}
                      is never led by this automation, as the machine has no tank. Use the blueprint
                      that leads the rooms instead.
                      {% elif is_online and control not in fitting %}
                      is never led, as the tank's `control` is `{{ control }}`. Set that to
                      `{{ fitting[0] }}` in the site file, or take the entity out of the automation.
                      {% endif %}
                    unavailable: >-
                      {% set since = states[entity].last_changed.timestamp() if states[entity] else started %}
                      {% if entity not in available and clock - since >= hold_seconds %}
                      is unavailable, so it can be neither led nor released. Check the device and its link.
                      {% endif %}
                  notices: *add_the_messages

        - alias: Notify of what is new
          repeat:
            for_each: "{{ notices | reject('in', told) | list }}"
            sequence:
              - action: persistent_notification.create
                data:
                  notification_id: "edgecast/{{ repeat.item[0] }}/{{ repeat.item[1] }}"
                  title: "edgecast: {{ this.attributes.friendly_name }}"
                  message: "`{{ repeat.item[0] }}` {{ repeat.item[2] }}"
        - variables:
            told: "{{ notices }}"

        - alias: Wait for a change, unless one has come meanwhile
          wait_for_trigger:
            - trigger: template
              value_template: >-
                {{ seen != expand(setpoint, devices) | map(attribute='last_updated') | join }}
            - trigger: homeassistant
              event: shutdown
              id: shutdown
          timeout: >-
            {{ 0.01 if seen != expand(setpoint, devices) | map(attribute='last_updated') | join else 15 }}
        - variables:
            is_stopping: "{{ is_stopping or (wait.completed and wait.trigger.id == 'shutdown') }}"
