"""What a method returns. Each array has an entry, or a column, for each output."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .marginals import Array
from .problem import ArrayProblem
from .protocol import Column, Error, Result, Row, Status, Table

_LEVELS = 0.01, 0.05, 0.5, 0.95, 0.99  # those of montecarlo
_BARS = 64


@dataclass(kw_only=True)
class Answer:
    """What every answer may add: further columns of its table, and words for its reader."""

    columns: Mapping[str, ArrayLike] = field(default_factory=dict)
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()

    def result(self, problem: ArrayProblem) -> Result:
        """Return the answer as the protocol has it."""
        raise NotImplementedError

    def _rows(self, ends: tuple[Array, Array], status: Status, own: Mapping[str, Array]) -> Result:
        lower, upper = ends
        columns = {**own}
        for name, given in self.columns.items():
            columns[name] = _shaped(name, given, len(lower))
        values = np.array(list(columns.values())).reshape(len(columns), len(lower)).T.tolist()
        unknown = np.isnan(lower) | np.isnan(upper)
        rows = [
            Row(k, "unproved" if unknown[k] else status, lower[k], upper[k], values[k])
            for k in range(len(lower))
        ]
        return Result(rows, list(columns), notes=list(self.notes), warnings=list(self.warnings))


@dataclass
class Bounds(Answer):
    """A range for each output over the whole box, NaN where there is none.

    Say proved only if rounding is outward and every assumption is checked: verdicts rest on it.
    """

    lower: ArrayLike
    upper: ArrayLike
    proved: bool = False

    def result(self, problem: ArrayProblem) -> Result:
        count = len(problem.outputs)
        ends = _shaped("lower", self.lower, count), _shaped("upper", self.upper, count)
        return self._rows(ends, "proved" if self.proved else "estimate", {})


@dataclass
class Estimate(Answer):
    """Each output's distribution, by any of its moments, quantiles and distribution function.

    quantiles maps levels such as 0.95 to values. cdf is (values, probabilities), with a row for
    each of its rising points; probabilities may be one vector for all outputs. violation is the
    probability of breaking each of problem.limits, which the host otherwise reads off the rest.
    """

    mean: ArrayLike | None = None
    std: ArrayLike | None = None
    skewness: ArrayLike | None = None
    kurtosis: ArrayLike | None = None
    quantiles: Mapping[float, ArrayLike] | None = None
    cdf: tuple[ArrayLike, ArrayLike] | None = None
    violation: ArrayLike | None = None

    def result(self, problem: ArrayProblem) -> Result:
        count = len(problem.outputs)
        moments = {name: getattr(self, name) for name in ("mean", "std", "skewness", "kurtosis")}
        columns = {name: _shaped(name, v, count) for name, v in moments.items() if v is not None}
        if (columns.get("std", np.zeros(0)) < 0).any():
            raise Error("std has a negative entry")
        points, tables = [], []
        for level, given in sorted((self.quantiles or {}).items(), key=lambda item: item[0]):
            points.append(_shaped(f"the quantile {level}", given, count))
            columns[_quantile_name(level)] = points[-1]
        if self.cdf is not None:
            values, probabilities = _curve(*self.cdf, count)
            points += [values[0], values[-1]]
            tables.append(_histogram(values, probabilities))
        if self.violation is not None:
            limited = problem.limits.output
            chances = _shaped("violation", self.violation, len(limited), "limit").tolist()
            tables.append(Table("violations", [Column("probability", chances)], limited.tolist()))
        if len(points) < 2 and "mean" in columns:
            reach = 3 * columns.get("std", np.zeros(count))
            points += [columns["mean"] - reach, columns["mean"] + reach]
        if not points:
            raise Error("an Estimate needs a mean, quantiles or a cdf")
        result = self._rows((np.min(points, 0), np.max(points, 0)), "estimate", columns)
        result.tables = tables
        return result


@dataclass
class Samples(Answer):
    """Equally likely rows of outputs, from solve or a surrogate, to be summed up as an Estimate.

    Rows with NaN are left out, with a warning. A mean or std that is given replaces the samples'.
    """

    values: ArrayLike
    mean: ArrayLike | None = None
    std: ArrayLike | None = None

    def result(self, problem: ArrayProblem) -> Result:
        drawn, limits = np.asarray(self.values, dtype=float), problem.limits
        if drawn.ndim != 2 or drawn.shape[1] != len(problem.outputs):
            raise Error(
                f"samples need a column for each of the {len(problem.outputs)} outputs, "
                f"not the shape {drawn.shape}"
            )
        ordered = np.array(drawn[~np.isnan(drawn).any(axis=1)].T, order="C")
        ordered.sort()
        solved, warnings = ordered.shape[1], list(self.warnings)
        if solved < 2:
            raise Error(f"only {solved} of {len(drawn)} samples have a solution")
        if solved < len(drawn):
            warnings.append(f"{len(drawn) - solved} of {len(drawn)} samples have no solution")
        edges = np.linspace(ordered[:, 0], ordered[:, -1], _BARS + 1)
        below = [np.searchsorted(row, edges[:, k]) for k, row in enumerate(ordered)]
        probabilities = np.array(below).reshape(-1, _BARS + 1).T / solved
        probabilities[-1] = 1
        # As in montecarlo, a value within rounding of a limit does not break it.
        limited = ordered[limits.output].T
        slack = 1e-9 * np.maximum(1, abs(limited))
        broken = (limited + slack < limits.lower) | (limited - slack > limits.upper)
        return Estimate(
            mean=ordered.mean(axis=1) if self.mean is None else self.mean,
            std=ordered.std(axis=1, ddof=1) if self.std is None else self.std,
            quantiles=dict(zip(_LEVELS, np.quantile(ordered, _LEVELS, axis=1), strict=True)),
            cdf=(edges, probabilities),
            violation=broken.sum(axis=0) / len(drawn),
            columns=self.columns,
            notes=self.notes,
            warnings=warnings,
        ).result(problem)


def _shaped(name: str, given: ArrayLike, count: int, of: str = "output") -> Array:
    array = np.asarray(given, dtype=float)
    if array.shape != (count,):
        raise Error(f"{name} needs a value for each {of}: the shape ({count},), not {array.shape}")
    return array


def _quantile_name(level: float) -> str:
    """Return q05 for 0.05, and q99.9 for 0.999."""
    if not 1e-8 <= level <= 1 - 1e-8:
        raise Error(f"a quantile's level lies between 0 and 1, as in 0.95, not {level}")
    return f"q{100 * level:09.6f}".rstrip("0").rstrip(".")


def _curve(values: ArrayLike, probabilities: ArrayLike, count: int) -> tuple[Array, Array]:
    x, p = np.asarray(values, dtype=float), np.asarray(probabilities, dtype=float)
    if x.ndim != 2 or x.shape[1] != count or len(x) < 2 or p.shape not in (x.shape, x.shape[:1]):
        raise Error(
            f"cdf needs values of the shape (points, {count}), and a probability for each point "
            f"or each value, not {x.shape} and {p.shape}"
        )
    p = np.broadcast_to(p.reshape(len(x), -1), x.shape)
    if (np.diff(x, axis=0) < 0).any() or (np.diff(p, axis=0, prepend=0, append=1) < -1e-12).any():
        raise Error("cdf must rise in its values, and from 0 to 1 in its probabilities; sort them")
    return x, p


def _histogram(values: Array, probabilities: Array) -> Table:
    """Return the bars between a curve's points. What lies beyond an end stands on that end."""
    edges = np.vstack([values[:1], values, values[-1:]]).T
    shares = np.maximum(np.diff(probabilities, axis=0, prepend=0, append=1), 0).T
    kept = np.isfinite(edges[:, 1:] - edges[:, :-1] + shares)
    kept[:, [0, -1]] &= shares[:, [0, -1]] > 0
    cells = {"lower": edges[:, :-1], "upper": edges[:, 1:], "count": shares}
    columns = [Column(name, numbers[kept].tolist()) for name, numbers in cells.items()]
    return Table("histogram", columns, np.nonzero(kept)[0].tolist())
