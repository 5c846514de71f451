# How likely is an overload, when two wind farms share their weather and the loads share their peaks?
# The bounds say which branches can never be overloaded, under any correlation. Importance sampling
# then measures probabilities that plain samples hardly reach.
version: 1
network: builtin:case24_ieee_rts
uncertainty:
  - {vary: load, spread: 8%, power_factor: fixed, distribution: {kind: normal, std: 3%}}
  - vary: gen
    at: [18, 21]
    distribution: {kind: wind, shape: 2, scale: 9, curve: [[3, 0], [12, 400], [25, 400]]}
correlations:
  - {name: weather, inputs: ["gen * p"], coefficient: 0.8}
  - {name: demand, inputs: ["load * p"], coefficient: 0.5}
slack: {at: [13, 23], participation: [0.5, 0.5]}
outputs: [loading]
limits:
  each: [{quantity: loading, at: [23, 29], range: [-inf, 80]}]   # derate two lines that the wind loads
steps:
  - {name: bounds, method: affine}
  - {method: montecarlo, options: {samples: 100000, seed: 1, importance: true}}
