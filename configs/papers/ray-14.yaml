# Ray and Ralhan, "Reliable Power Flow Analysis of Systems with Uncertain Data".
# Table VII with exact lines, and Table VIII with lines at 2%. The paper changes the system a little.
version: 1
network: builtin:case14
uncertainty:
  - {vary: load, spread: 10%}
  - {vary: gen, spread: 10%}
outputs: [vm, va, p_gen, q_gen]
steps:
  - {name: published, method: interval, options: {form: published, paper: ray}}
  - {name: rigorous, method: interval}
  - {method: montecarlo, options: {samples: 100000, seed: 1}}
sweep: [{over: line, values: [0%, 2%]}]
