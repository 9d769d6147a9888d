# An invented plant with three units, two of which need an overhaul within eight days. The plan must suit any inflow.
format: 1
name: Cedar overhaul
horizon: {periods: 8, hours: 24}

reservoirs:
  pond: {max: 12, initial: 6, final_min: 6}
plants:
  cedar: {from: pond, units: 3, flow: [0, 30, 45], power: [0, 11, 15], outages_max: 1}
market: {price: [52, 61, 58, 34, 29, 57, 66, 49]}

maintenance:
  runner: {plant: cedar, duration: 3}
  bearing: {plant: cedar, duration: 2, cost: [0, 0, 0, 900, 900, 0, 0, 0]}

uncertainty:
  - periods: 8
    outcomes:
      - inflow: {pond: [60, 55, 50, 50, 45, 45, 40, 40]}
      - inflow: {pond: [70, 80, 130, 160, 140, 110, 90, 80]}
      - inflow: {pond: [65, 65, 70, 75, 90, 130, 170, 150]}
