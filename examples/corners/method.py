"""Solve the corners of the box to which each output's slopes point.

Where an output is monotonic in every input, these are its true extremes.
Nothing here shows that it is, so the rows are estimates.
"""

from typing import Iterator, Sequence

import gridhull

DESCRIPTION = gridhull.Description(
    name="corners",
    version="1.0.0",
    summary="values attained at the corners that the slopes point to",
    bounds=True,
    features=["through_host"],
    options=[
        gridhull.Option("batch", "int", "64", "scenarios in one callback",
                        range=gridhull.Range(1, 10000)),
    ],
)

Point = tuple[float, ...]


def solve(host: gridhull.Host, stage: str, scenarios: Sequence[Point],
          batch: int) -> Iterator[Sequence[float]]:
    """Yield the outputs of each scenario."""
    for start in range(0, len(scenarios), batch):
        host.progress(stage, start, len(scenarios))
        for solution in host.solve(scenarios[start:start + batch]):
            if not solution.converged:
                raise gridhull.Error("part of the box has no solution")
            yield solution.values


def find_corners(request: gridhull.Request, host: gridhull.Host,
                 batch: int) -> list[Point]:
    """Return the middle and the corners, which many outputs share."""
    inputs = request.problem.inputs
    middle = tuple((each.lower + each.upper) / 2 for each in inputs)
    moved = [middle[:k] + (each.upper,) + middle[k + 1:]
             for k, each in enumerate(inputs)]
    base, *raised = solve(host, "slopes", [middle, *moved], batch)
    corners = {middle}
    for j, value in enumerate(base):
        rises = [values[j] > value for values in raised]
        for wanted in True, False:
            corners.add(tuple(each.upper if rise == wanted else each.lower
                              for each, rise in zip(inputs, rises)))
    return sorted(corners)


def run(request: gridhull.Request, host: gridhull.Host) -> gridhull.Result:
    batch = int(request.options["batch"])
    corners = find_corners(request, host, batch)
    result = gridhull.Result(columns=["attained_lower", "attained_upper"])
    witnesses = [result.add_witness(corner) for corner in corners]
    by_output = zip(*solve(host, "corners", corners, batch))
    for j, values in enumerate(by_output):
        lower, lower_witness = min(zip(values, witnesses))
        upper, upper_witness = max(zip(values, witnesses))
        result.rows.append(gridhull.Row(
            j, "estimate", lower, upper, [lower, upper],
            lower_witness, upper_witness))
    return result
