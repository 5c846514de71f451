# Figure 9 and Table 10 of Rodrigues Junior et al.: the two generators follow the frequency.
# The paper gives the substation no law. This droop makes the frequency move about as far as in Table 10.
version: 1
include: [rodrigues-69.yaml]
generators:
  - {name: dg27, bus: 27, p: 14kW, droop: 50kW}
  - {name: dg65, bus: 65, p: 59kW, droop: 50kW}
source: {droop: 2000MW}
uncertainty: [{vary: gen, spread: 5%}]
outputs: [vm, va, frequency]
