version: 1
network: balanced.grid
uncertainty:
  - {vary: load, spread: [-5%, 10%], power_factor: fixed}
  - {vary: gen, at: [farm], range: [0, 300kW], distribution: {kind: beta, a: 2, b: 5}}
  - {vary: line, part: r, fuzzy: [98%, 100%, 104%], group: heat}
limits: {vm: [0.95, 1.05], loading: 80%}
outputs: [vm, loading]
steps:
  - {name: bounds, method: affine, timeout: 10m}
  - {method: montecarlo, options: {samples: 50, seed: 7}}
