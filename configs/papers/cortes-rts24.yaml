# The IEEE Reliability Test System with trapezoids, after section IV-C of Cortés-Carmona, Palma-Behnke
# and Jiménez-Estévez, "Fuzzy Arithmetic for the DC Load Flow". The paper's own fuzzy data is not
# public, so these figures do not match its Tables V and VI.
version: 1
network: builtin:case24_ieee_rts
uncertainty:
  - {vary: load, part: p, fuzzy: [92%, 98%, 102%, 108%]}
steps:
  - {name: method-a, method: fuzzy, options: {model: dc, form: dependent}}
  - {name: method-b, method: fuzzy, options: {model: dc, form: independent}}
  - {name: limited-slack, method: fuzzy, options: {model: dc, slack: limited}}
  - {name: ac, method: fuzzy}
  - {method: montecarlo, options: {model: dc, samples: 100000, seed: 1}}
compare:
  - {step: method-a, reference: montecarlo}
  - {step: method-b, reference: montecarlo}
  - {step: method-a, reference: method-b}
  - {step: method-b, reference: ac}
