# The model codes are those of the whole EM300 and ET300 family.
name: Carlo Gavazzi EM340
function: 4
word_order: low-first

checks:
  - address: 0x000B # the model code
    values: [{min: 330, max: 337}, {min: 339, max: 345}]
    hint: >-
      use gavazzi-em24 for 45 to 48 and 71 to 73, gavazzi-em24-e1 for 1648 to 1653;
      338 and 348 need a profile of your own, with the energy at 0x003E

counters:
  import:
    energy:
      address: 0x0034
      type: int32
      scale: 0.1
      unit: kWh
      invalid: &overflow [{min: 0x7FFF0000, max: 0x7FFFFFFF}]
    power: {address: 0x0028, type: int32, scale: 0.1, unit: W, invalid: *overflow}
