network: pair.grid
outputs: vm
uncertainty: [{vary: load, spread: 25%}]
workers: 1
steps: [{method: probe}, {method: tally}]
