# Can any load or dispatch within 10% of the forecast take a voltage out of its band?
# Step rough settles all limits but one. Step close refines only what it left undecided.
version: 1
network: builtin:case57
uncertainty:
  - {vary: load, spread: 10%}
  - {vary: gen, spread: 10%}
outputs: [vm]
limits: {vm: [0.95, 1.07]}
steps:
  - {name: rough, method: affine}
  - {name: close, method: affine, undecided_in: rough, options: {refine: 1%}}
