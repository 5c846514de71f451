"""Prints how many scenarios a second a Python method gets from solve, beside Monte Carlo's rate.

python python/benchmark.py case118.m
"""

import sys
import time
from typing import Any

import gridhull

FLAGS: dict[str, Any] = {"load": "10%", "outputs": "vm"}


def rate(problem: gridhull.ArrayProblem, count: int = 100_000) -> gridhull.Estimate:
    x = problem.inputs.draw(count)
    seconds = []
    for _ in range(5):
        started = time.perf_counter()
        y = problem.solve(x)
        seconds.append(time.perf_counter() - started)
    return gridhull.Estimate(y.mean(axis=0), notes=[str(count / sorted(seconds)[2])])


def main(case: str) -> None:
    python = float(gridhull.run(case, method=rate, **FLAGS).record["steps"][0]["notes"][0])
    samples = 4_000_000
    sampled = gridhull.run(case, method="montecarlo", samples=samples, **FLAGS)
    native = samples / sampled.record["steps"][0]["seconds"]
    print(f"solve from Python: {python:,.0f} scenarios a second (the median of 5 calls)")
    print(f"montecarlo: {native:,.0f}, of which Python has {python / native:.0%}")


if __name__ == "__main__":
    main(sys.argv[1])
