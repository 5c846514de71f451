# go build && gridhull run study.yaml --plugin-dir .
version: 1
network: builtin:case33bw
uncertainty:
  - {vary: load, spread: 20%}
  - {vary: load, at: [18, 30], part: p, spread: 60%, distribution: {kind: beta, a: 2, b: 5}}
outputs: [vm, p_loss]
steps:
  - {method: hong}
  - {method: montecarlo, options: {samples: 200000, seed: 1}}
