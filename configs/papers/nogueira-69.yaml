# Nogueira, Garcés Negrete and López-Lezama, "Interval Load Flow for Uncertainty Consideration in
# Power Systems Analysis". Tables 3 and 4.
version: 1
network: builtin:case69
uncertainty: [{vary: load, spread: 5%}]
steps:
  - {name: published, method: interval, options: {form: published}}
  - {name: rigorous, method: interval}
  - {method: montecarlo, options: {samples: 3000, seed: 1}}
