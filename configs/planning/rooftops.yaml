# Loads from 30 to 110%, solar from nothing to full, every regulator and inverter doing its job:
# can any voltage leave its limits? Each rooftop follows the volt-var curve of IEEE 1547.
version: 1
network: builtin:ieee123
controls: active
generators:
  - {name: roof5, bus: 5, phases: [3], p: 60kW, curves: volt_var}
  - {name: roof10, bus: 10, phases: [1], p: 60kW, curves: volt_var}
  - {name: roof20, bus: 20, phases: [1], p: 60kW, curves: volt_var}
  - {name: roof24, bus: 24, phases: [3], p: 60kW, curves: volt_var}
  - {name: roof29, bus: 29, phases: [1], p: 60kW, curves: volt_var}
  - {name: roof37, bus: 37, phases: [1], p: 60kW, curves: volt_var}
  - {name: roof39, bus: 39, phases: [2], p: 60kW, curves: volt_var}
  - {name: roof45, bus: 45, phases: [1], p: 60kW, curves: volt_var}
  - {name: roof56, bus: 56, phases: [2], p: 60kW, curves: volt_var}
  - {name: roof62, bus: 62, phases: [3], p: 60kW, curves: volt_var}
  - {name: roof70, bus: 70, phases: [1], p: 60kW, curves: volt_var}
  - {name: roof75, bus: 75, phases: [3], p: 60kW, curves: volt_var}
  - {name: roof84, bus: 84, phases: [3], p: 60kW, curves: volt_var}
  - {name: roof90, bus: 90, phases: [2], p: 60kW, curves: volt_var}
  - {name: roof100, bus: 100, phases: [3], p: 60kW, curves: volt_var}
  - {name: roof107, bus: 107, phases: [2], p: 60kW, curves: volt_var}
  - {name: roof111, bus: 111, phases: [1], p: 60kW, curves: volt_var}
  - {name: roof114, bus: 114, phases: [1], p: 60kW, curves: volt_var}
uncertainty:
  - {vary: load, range: [30%, 110%], power_factor: fixed}
  - {vary: gen, range: [0%, 100%]}
outputs: [vm]
