# Tables II (method-a), III (method-b) and IV (montecarlo) of Cortés-Carmona, Palma-Behnke and
# Jiménez-Estévez, "Fuzzy Arithmetic for the DC Load Flow". The paper prints per unit of 100 MVA.
version: 1
network: builtin:fuzzy5_meshed
uncertainty:
  - {vary: load, at: [2], part: p, fuzzy: [115, 117.5, 120]}
  - {vary: load, at: [4], part: p, fuzzy: [80, 82.5, 85]}
  - {vary: load, at: [5], part: p, fuzzy: [100, 102.5, 105]}   # the paper misprints the first point as 1.1
  - {vary: gen, at: [3], part: p, fuzzy: [115, 117.5, 120]}
outputs: [va, p_from, p_gen]
steps:
  - {name: method-a, method: fuzzy, options: {model: dc, form: dependent}}
  - {name: method-b, method: fuzzy, options: {model: dc, form: independent}}
  - {method: montecarlo, options: {model: dc, samples: 100000, seed: 1}}
