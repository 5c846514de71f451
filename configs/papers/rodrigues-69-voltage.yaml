# Eq. A.15 of Rodrigues Junior et al.: the two generators hold their buses' voltages, on every phase.
# The paper gives no figures for this, so the set-points are ours.
version: 1
include: [rodrigues-69.yaml]
generators:
  - {name: dg27, bus: 27, p: 14kW, voltage: 0.96}
  - {name: dg65, bus: 65, p: 59kW, voltage: 0.92}
uncertainty: [{vary: gen, spread: 5%}]
