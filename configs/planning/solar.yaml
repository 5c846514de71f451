# Which voltages stay in their band, as the forecast for two solar farms gets less certain?
# Step rough bounds everything, close refines what is left undecided, and Monte Carlo samples only the
# eight inputs that matter most.
version: 1
network: builtin:case33bw
three_phase: {load_factors: [1, 0.8, 1.2]}
generators:
  - {name: farm18, bus: 18, p: 900kW}
  - {name: farm33, bus: 33, p: 900kW}
uncertainty:
  - {vary: load, spread: 10%, power_factor: fixed}
  - {vary: gen, spread: 20%, group: sun}
outputs: [vm, unbalance, p_loss]
limits: {vm: [0.95, 1.05]}
steps:
  - {name: rough, method: tpcim, options: {drivers: 5}}
  - {name: close, method: tpcim, undecided_in: rough, options: {refine: 1%}}
  - {method: montecarlo, top_inputs: {from: rough, count: 8}, options: {samples: 20000, seed: 1}}
sweep: [{over: gen, values: [10%, 30%, 50%]}]
