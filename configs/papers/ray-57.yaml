# Ray and Ralhan, "Reliable Power Flow Analysis of Systems with Uncertain Data".
# Tables XIII and XIV. The paper's set-points and loads are not quite those of the standard system.
version: 1
network: builtin:case57
uncertainty:
  - {vary: load, spread: 20%}
  - {vary: gen, spread: 20%}
outputs: [vm, va, p_gen, q_gen]
steps:
  - {name: published, method: interval, options: {form: published, paper: ray}}
  - {name: rigorous, method: interval}
  - {method: montecarlo, options: {samples: 100000, seed: 1}}
sweep: [{over: line, values: [0%, 2%]}]
