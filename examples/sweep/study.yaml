# go build && gridhull run study.yaml --plugin-dir .
version: 1
network: builtin:case69
solver: sweep
uncertainty:
  - {vary: load, spread: 10%}
outputs: [vm, p_loss]
steps:
  - {method: montecarlo, options: {samples: 2000, seed: 1}}
