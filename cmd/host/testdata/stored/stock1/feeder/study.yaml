version: 1
network: builtin:ieee13
uncertainty: [{vary: load, spread: 10%}]
outputs: [vm, p_loss]
limits: {vm: [0.95, 1.05]}
steps:
  - {method: tpcim, options: {refine: 0.5%, drivers: 1}}
  - {method: montecarlo, options: {samples: 600000}}
