name: Eastron SDM120
function: 4
word_order: high-first

counters:
  import:
    energy: {address: 0x0048, type: float32, unit: kWh}
    power: {address: 0x000C, type: float32, unit: W}
