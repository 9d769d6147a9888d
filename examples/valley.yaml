# An invented valley over one day. A pumped-storage plant feeds a pond, whose two units feed a weir.
format: 1
name: Alder valley
horizon: {periods: 24, hours: 1}

reservoirs:
  tarn: {min: 4, max: 12, initial: 9, final_min: 9, inflow: 4.5, spill_to: pond}
  pond: {min: 0.3, max: 1.5, initial: 0.8, final_min: 0.8, inflow: 9, spill_to: weir, spill_delay: 1.5}
  weir: {max: 0.2, initial: 0.1, inflow: 2, release_min: 6, water_value: 2500}

plants:
  crag:
    from: tarn
    to: pond
    flow: [8, 16, 24, 30]
    volume: [4, 12] # one row of power for each of these volumes
    power:
      - [13.1, 29.4, 44.6, 53.9]
      - [14.0, 31.3, 47.5, 57.5]
    start_cost: 180
    pump: {flow: [20], power: [49], start_cost: 120}
  mill:
    from: pond
    to: weir
    delay: 1.5
    units: 2
    flow: [6, 12, 16]
    power: [3.1, 7.0, 8.9]
    start_cost: 40
    min_up: 2
    initial_flow: 10
  race:
    from: weir
    flow_max: 28
    productivity: 0.11
    ramp_up: 8
    ramp_down: 8
    initial_flow: 12

market:
  price: [41, 34, 28, 26, 29, 44, 71, 102, 111, 86, 63, 48, 31, 24, 33, 52, 78, 118, 139, 121, 92, 70, 56, 47]
