# Tables 2 to 4 of Rodrigues Junior et al.: each arithmetic (ia, aa), alone, with interval extensions (ie),
# and with angular rotation as well (itpcim).
version: 1
network: builtin:unbalanced69
uncertainty: [{vary: load, spread: 5%}]
outputs: [vm, va]
steps:
  - {name: ia, method: tpcim, options: {form: published, arithmetic: interval, extensions: false, rotation: "off"}}
  - {name: aa, method: tpcim, options: {form: published, arithmetic: affine, extensions: false, rotation: "off"}}
  - {name: ia-ie, method: tpcim, options: {form: published, arithmetic: interval, rotation: "off"}}
  - {name: aa-ie, method: tpcim, options: {form: published, arithmetic: affine, rotation: "off"}}
  - {name: itpcim-ia, method: tpcim, options: {form: published, arithmetic: interval}}
  - {name: itpcim-aa, method: tpcim, options: {form: published, arithmetic: affine}}
  - {name: rigorous, method: tpcim}
  - {name: rigorous-aa, method: tpcim, options: {arithmetic: affine}}
  - {method: montecarlo, options: {samples: 100000, seed: 1}}
