# The table in docs/bench.md. From the repository's root:
#   go build -C examples/hong
#   gridhull bench examples/baselines/bench.yaml --plugin-dir examples/baselines --plugin-dir examples/hong
version: 1
network: builtin:case33bw
uncertainty:
  - {vary: load, spread: [-10%, 30%], distribution: {kind: beta, a: 2, b: 6}}
outputs: [vm]
limits: {vm: [0.91, 1.05]}
steps:
  - {method: hong}
  - {method: cumulants}
  - {method: chaos}
  - {name: random, method: montecarlo}
  - {name: sobol, method: montecarlo, options: {sampler: sobol}}
  - {method: affine}
  - {name: refined, method: affine, options: {refine: 1%}}
  - {method: interval}
sweep:
  - {over: chaos.samples, values: [128, 512]}
  - {over: random.samples, values: [1000, 10000, 100000, 1000000]}
  - {over: sobol.samples, values: [1024, 16384]}
  - {over: interval.form, values: [rigorous, published]}
