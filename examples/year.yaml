# An invented system over four seasons: a lake and two thermal units meet demand, and the inflow is uncertain.
format: 1
name: Birch lake
objective: cost
horizon: {periods: 4, hours: 2190}
demand: [150, 110, 100, 140]

reservoirs:
  lake: {min: 50, max: 900, initial: 500, water_value: 9000}
plants:
  birch: {from: lake, flow_max: 130, productivity: 0.9}
thermals:
  gas: {max: 60, cost: 45}
  peaker: {max: 150, cost: 160}

uncertainty:
  - {periods: 1, outcomes: [inflow: {lake: 35}]}
  - {periods: 1, outcomes: [inflow: {lake: 70}, inflow: {lake: 120}, inflow: {lake: 180}]}
  - {periods: 1, outcomes: [inflow: {lake: 20}, inflow: {lake: 50}, inflow: {lake: 75}]}
  - {periods: 1, outcomes: [inflow: {lake: 30}, inflow: {lake: 80}], probability: [0.4, 0.6]}
