"""What every tool is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# The largest mismatch in per unit, or for tools that test the voltages' last step, that step.
TOLERANCE = 1e-8


@dataclass(frozen=True)
class Samples:
    """Monte Carlo's first samples, and the voltages that it found for them."""

    inputs: dict[str, Array]  # in MW or Mvar, by names such as "load 53 p"
    nodes: list[str]
    voltages: Array  # in per unit, by sample and node

    def __len__(self) -> int:
        return len(self.voltages)


@dataclass(frozen=True)
class Solver:
    """A tool with one choice of settings, ready to solve the samples."""

    package: str
    settings: str
    solve: Callable[[], Array]  # the part that is timed
    columns: list[int]  # of its answer, for each of the samples' nodes
    # For settings under which answers depend on the samples' order: the same tool without them.
    check: Callable[[], Array] | None = None
