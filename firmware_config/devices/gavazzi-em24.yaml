# Some drivers read the energy at 0x0042, but that is the partial counter.
name: Carlo Gavazzi EM24 (RS-485)
function: 4
word_order: low-first

checks:
  - address: 0x000B # the model code
    # Unconfirmed: that the earlier models, 45 to 48, have the registers of the later ones.
    values: [{min: 45, max: 48}, {min: 71, max: 73}]
    hint: >-
      use gavazzi-em24-e1 for 1648 to 1653, gavazzi-em340 for 330 to 345;
      70 is an EM24 or an EM21, so allow it in a copy of this profile and compare with the display

counters:
  import:
    energy:
      address: 0x003E
      type: int32
      scale: 0.1
      unit: kWh
      invalid: &overflow [{min: 0x7FFF0000, max: 0x7FFFFFFF}]
    power: {address: 0x0028, type: int32, scale: 0.1, unit: W, invalid: *overflow}
