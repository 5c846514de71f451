# Nogueira, Garcés Negrete and López-Lezama, "Interval Load Flow for Uncertainty Consideration in
# Power Systems Analysis". The worked example. Step midpoint follows eq. 23, which collapses the box.
version: 1
network: builtin:nogueira3
uncertainty: [{vary: load, spread: 5%}]
steps:
  - {name: published, method: interval, options: {form: published}}
  - {name: midpoint, method: interval, options: {form: published, mismatch: midpoint}}
  - {name: rigorous, method: interval}
  - {method: montecarlo, options: {samples: 3000, seed: 1}}
