# Tables 7 to 9 of Rodrigues Junior et al.: two generators, each as large as the real load at its bus.
# The paper numbers the substation 69, so its buses 26 and 54 are 27 and 65 here.
version: 1
include: [rodrigues-69.yaml]
generators:
  - {name: dg27, bus: 27, p: 14kW}
  - {name: dg65, bus: 65, p: 59kW}
uncertainty: [{vary: gen, spread: 5%}]
