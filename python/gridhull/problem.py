"""What a method is given: the problem as arrays, and the host's solver."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .inputs import Indexes, Inputs
from .marginals import Array
from .protocol import Error, Host, Request

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# A batch fits one frame of the protocol, and several are under way so that neither side waits.
_BATCH_BYTES, _BATCHES_AT_ONCE = (1 << 20) - 1024, 3
_GRADIENT_BYTES = 32 << 20
_LANES = 32  # the host solves scenarios in groups


class Outputs:
    """The numbers that are asked for. Each array has an entry for each of them."""

    def __init__(self, problem: Any) -> None:
        self.quantity = np.array([each.quantity for each in problem.outputs], dtype=str)
        self.element = np.array([each.element for each in problem.outputs], dtype=str)
        self.phase = np.array([each.phase for each in problem.outputs], dtype=str)
        self.nominal: Array = np.array([each.nominal for each in problem.outputs], dtype=float)

    def __len__(self) -> int:
        return len(self.nominal)

    def find(self, quantity: str, element: int | str = "total", phase: int | str = "") -> int:
        """Return the place of an output, named as in result tables: find("vm", 53)."""
        same = (self.element == str(element)) & (self.phase == str(phase))
        places = np.flatnonzero(same & (self.quantity == quantity))
        if len(places) == 0:
            raise Error(f"there is no output {quantity} {element} {phase}".strip())
        return int(places[0])


@dataclass(frozen=True)
class Limits:
    """The ranges that outputs should stay in. An end is infinite where there is no limit."""

    output: Indexes
    lower: Array
    upper: Array


@dataclass(frozen=True)
class Jacobian:
    """The power flow equations' derivative, with labels such as ("p", 4) and ("va", 4)."""

    matrix: csr_array[np.float64]
    equations: list[tuple[str, int]]
    unknowns: list[tuple[str, int]]


class ArrayProblem:
    """A network with uncertain inputs. A scenario is a value for every input.

    Inputs and outputs are in the units of result tables. Matrices and voltages are in per unit,
    by bus or by a feeder's node.
    """

    def __init__(self, request: Request, host: Host, *, reads_network: bool) -> None:
        self._message: Any = request.problem
        self._reads_network = reads_network
        self.host = host
        self.name: str = self._message.name
        self.base_mva: float = self._message.base_mva
        self.workers: int = request.workers
        self.inputs = Inputs(self._message)
        self.outputs = Outputs(self._message)
        limits = self._message.limits
        self.limits = Limits(
            np.array([limit.output for limit in limits], dtype=np.intp),
            np.array([limit.lower for limit in limits], dtype=float),
            np.array([limit.upper for limit in limits], dtype=float),
        )

    def solve(self, scenarios: ArrayLike) -> Array:
        """Return a row of outputs for each row of inputs, all NaN where there is no solution.

        One scenario, as a vector, gives a vector.
        """
        given = np.ascontiguousarray(scenarios, dtype="<f8")
        if given.ndim == 1:
            return np.asarray(self.solve(given[None])[0])
        if given.ndim != 2 or given.shape[1] != len(self.inputs):
            raise Error(
                f"solve takes a row for each scenario and a column for each of the "
                f"{len(self.inputs)} inputs, not the shape {given.shape}"
            )
        values = np.empty((len(given), len(self.outputs)))
        widest = 8 * max(len(self.inputs), len(self.outputs) + 1)
        size = max(_BATCH_BYTES // widest // _LANES, 1) * _LANES

        def solve_batch(start: int) -> int:
            batch, solved = given[start : start + size], values[start : start + size]
            packed = self.host.solve_packed(len(batch), batch.data)
            solved[:] = np.frombuffer(packed, "<f8").reshape(solved.shape)
            return start + len(batch)

        if 0 < len(given) <= size:
            solve_batch(0)
            return values
        # Once glibc has freed a block this large, it reuses the batches' memory. Otherwise each
        # gets fresh pages from the system, which takes nearly half of the time here.
        np.empty(30 << 20, np.uint8)
        with ThreadPoolExecutor(_BATCHES_AT_ONCE) as pool:
            for done in pool.map(solve_batch, range(0, len(given), size)):
                self.host.progress("solving", done, len(given))
        return values

    def gradients(
        self, scenario: ArrayLike | None = None, outputs: ArrayLike | None = None
    ) -> Array:
        """Return a row for each output, or each chosen one, of its derivatives by the inputs.

        They are taken at a scenario's solution. Default: at the nominal one.
        """
        chosen = np.arange(len(self.outputs))
        if outputs is not None:
            chosen = chosen[np.atleast_1d(outputs)]
        slopes, at = np.empty((len(chosen), len(self.inputs))), self._scenario(scenario)
        size = max(_GRADIENT_BYTES // (8 * len(at) + 1), 1)
        for start in range(0, len(chosen), size):
            rows = slopes[start : start + size]
            packed = self.host.gradients_packed(at, chosen[start : start + size].tolist())
            rows[:] = np.frombuffer(packed, "<f8").reshape(rows.shape)
        return slopes

    def jacobian(self, scenario: ArrayLike | None = None) -> Jacobian:
        """Return the Jacobian at a scenario's solution. Default: at the nominal one."""
        given = self._message.jacobian
        if scenario is not None:
            given = self.host.jacobian(self._scenario(scenario))
        equations = [(each.kind, each.index) for each in given.equations]
        unknowns = [(each.kind, each.index) for each in given.unknowns]
        matrix = _sparse(given.matrix, np.array(given.matrix.values), len(unknowns))
        return Jacobian(matrix, equations, unknowns)

    @cached_property
    def admittance(self) -> csr_array[np.complex128]:
        """The nominal admittance matrix."""
        given = self._message.admittance
        return _sparse(given, np.array(given.values).view(complex), len(given.starts) - 1)

    @cached_property
    def voltages(self) -> np.typing.NDArray[np.complex128]:
        """The nominal solution."""
        return np.array(self._message.nominal.voltages).view(complex)

    @cached_property
    def nodes(self) -> list[str]:
        """The names of the admittance matrix's rows: buses, or a feeder's nodes as in 632.1."""
        if self._message.HasField("balanced"):
            return [bus.name for bus in self._message.balanced.buses]
        feeder = self._message.feeder
        return [f"{feeder.buses[node.bus].name}.{node.phase}" for node in feeder.nodes]

    @property
    def message(self) -> Any:
        """The protocol's Problem, with the network's elements and the inputs' effects on them."""
        if not self._reads_network:
            raise Error(
                "a method that reads the network must say which features it understands, so that "
                "it is sent no others; write @gridhull.method(features=[]) for none"
            )
        return self._message

    def progress(self, stage: str, done: int, total: int) -> None:
        """Move the step's bar. Call it in long loops: it raises Cancelled after Ctrl-C."""
        self.host.progress(stage, done, total)

    def _scenario(self, scenario: ArrayLike | None) -> list[float]:
        given = self.inputs.nominal if scenario is None else np.asarray(scenario, dtype=float)
        if given.shape != (len(self.inputs),):
            raise Error(f"a scenario has {len(self.inputs)} values, not the shape {given.shape}")
        return [float(value) for value in given]


def _sparse(message: Any, values: Any, columns: int) -> csr_array[Any]:
    from scipy.sparse import csr_array

    parts = values, np.array(message.columns, dtype=int), np.array(message.starts, dtype=int)
    return csr_array(parts, shape=(len(message.starts) - 1, columns))
