# Needs firmware 1.8.3 or later. Its layout differs from that of the RS-485 model.
name: Carlo Gavazzi EM24 E1 (Ethernet)
function: 4
word_order: low-first

checks:
  - address: 0x000B # the model code
    values: [{min: 1648, max: 1653}]
    hint: use gavazzi-em24 for 45 to 48 and 71 to 73, gavazzi-em340 for 330 to 345

counters:
  import:
    energy:
      address: 0x0034
      type: int32
      scale: 0.1
      unit: kWh
      invalid: &overflow [{min: 0x7FFF0000, max: 0x7FFFFFFF}]
    power: {address: 0x0028, type: int32, scale: 0.1, unit: W, invalid: *overflow}
