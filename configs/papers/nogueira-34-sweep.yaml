# Figures 4 and 5 of Nogueira et al.: how the bounds widen as the loads' spread grows.
version: 1
include: [nogueira-34.yaml]
outputs: [vm, va, p_loss]
sweep: [{over: load, values: [5%, 10%, 15%, 20%]}]
