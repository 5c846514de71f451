version: 1
network: builtin:case14
uncertainty: [{vary: load, spread: 30%}]
outputs: [vm, p_loss]
steps:
  - {method: affine, options: {refine: 0.1%, drivers: 1}}
  - {method: montecarlo, options: {samples: 500000}}
