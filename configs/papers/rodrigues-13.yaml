# Rodrigues Junior, Melo and Nepomuceno, "An interval power flow for unbalanced distribution systems
# based on the Three-Phase Current Injection Method". Tables 5 and 6, 13 buses.
version: 1
network: builtin:ieee13
uncertainty: [{vary: load, spread: 5%}]
outputs: [vm, va]
steps:
  - {name: published, method: tpcim, options: {form: published}}
  - {name: rigorous, method: tpcim}
  - {method: montecarlo, options: {samples: 100000, seed: 1}}
sweep: [{over: spread, values: [5%, 7%, 10%, 15%]}]
