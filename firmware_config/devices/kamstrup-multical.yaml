# The default datagram (300), over RTU or TCP. An address is Kamstrup's register number minus 1.
# Unconfirmed: the cooling counter, all unit addresses, and the unit codes marked below.
name: Kamstrup MULTICAL 403, 603 or 803
function: 4
word_order: high-first

# The legacy datagram has flow at 4 and a temperature at 20, and both look believable.
checks:
  - &celsius
    address: 85
    values: [37]
    hint: load the default datagram (300) into its Modbus module
  - {<<: *celsius, address: 86}

counters:
  heat:
    # The marker is 4294967296.0, sent for a quantity that the model lacks.
    energy: {address: 20, type: float32, unit_address: 92, invalid: &absent [0x4F800000]}
    power: &power {address: 4, type: float32, unit_address: 84, invalid: *absent}
    direction: {warmer: inlet, colder: outlet}
  cooling:
    energy: {address: 24, type: float32, unit_address: 94, invalid: *absent}
    power: *power
    direction: {warmer: outlet, colder: inlet}

sensors:
  inlet: &temperature
    address: 6
    type: float32
    invalid: *absent
    faults: {0: shorted or below range, 185: open or above range}
  outlet: {<<: *temperature, address: 8}

unit_codes:
  1: Wh
  2: kWh
  3: MWh
  4: GWh
  21: W
  22: kW
  23: MW
  # Unconfirmed: these come from Kamstrup's KMP protocol, which shares the codes above.
  5: J
  6: kJ
  7: MJ
  8: GJ
  9: cal
  10: kcal
  11: Mcal
  12: Gcal
