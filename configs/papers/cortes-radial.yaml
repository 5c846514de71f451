# Table I of Cortés-Carmona, Palma-Behnke and Jiménez-Estévez, "Fuzzy Arithmetic for the DC Load Flow".
# On a radial network both methods give the same flows. The paper prints per unit of 100 MVA.
version: 1
network: builtin:fuzzy5_radial
uncertainty:
  - {vary: load, at: [2, 3, 4, 5], part: p, fuzzy: [40, 50, 60]}
  - {vary: gen, at: [4], part: p, fuzzy: [55, 65, 75]}
  - {vary: gen, at: [5], part: p, fuzzy: [35, 40, 45]}
outputs: [va, p_from, p_gen]
steps:
  - {name: method-a, method: fuzzy, options: {model: dc, form: dependent}}
  - {name: method-b, method: fuzzy, options: {model: dc, form: independent}}
  - {method: montecarlo, options: {model: dc, samples: 100000, seed: 1}}
