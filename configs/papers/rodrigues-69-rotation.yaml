# Section 3.2 of Rodrigues Junior et al.: the step of the angular rotation.
version: 1
network: builtin:unbalanced69
uncertainty: [{vary: load, spread: 5%}]
outputs: [vm, va]
steps:
  - {name: unturned, method: tpcim, options: {form: published, rotation: "off"}}
  - {name: by-180, method: tpcim, options: {form: published, rotation: 180}}
  - {name: by-120, method: tpcim, options: {form: published, rotation: 120}}
  - {name: by-60, method: tpcim, options: {form: published, rotation: 60}}
  - {name: by-30, method: tpcim, options: {form: published, rotation: 30}}
  - {name: rigorous, method: tpcim}
  - {method: montecarlo, options: {samples: 100000, seed: 1}}
