# Ray and Ralhan, "Reliable Power Flow Analysis of Systems with Uncertain Data".
# Tables III and IV with exact lines, and Table V with lines at 2%.
version: 1
network: builtin:ray3
uncertainty:
  - {vary: load, spread: 10%}
  - {vary: gen, spread: 10%}
outputs: [vm, va, p_gen, q_gen]
steps:
  - {name: published, method: interval, options: {form: published, paper: ray}}
  - {name: rigorous, method: interval}
  - {method: montecarlo, options: {samples: 100000, seed: 1}}
sweep: [{over: line, values: [0%, 2%]}]
