"""One input's distribution, as a map from probabilities to values and as a quadrature rule."""

from __future__ import annotations

from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .protocol import Error

Array = NDArray[np.float64]
Rule = tuple[Array, Array]  # nodes and weights

_CELLS, _REACH = 8192, 9  # of a table over normal scores from -9 to 9


class Marginal:
    """An input's distribution, in the input's unit.

    kind is uniform, normal, lognormal, triangular, trapezoidal, beta, wind, discrete or membership.
    parameters are those of the protocol: a normal's mean and deviation before it is truncated to
    the range, the same of a lognormal's logarithm, a triangle's mode, the ends of a trapezoid's
    top, a beta's a and b, or the wind's Weibull shape and scale.
    """

    def __init__(self, message: Any) -> None:
        self.kind: str = message.distribution.kind or "uniform"
        self.parameters: tuple[float, ...] = tuple(message.distribution.parameters)
        self.lower: float = message.lower
        self.upper: float = message.upper
        self._message = message

    def __repr__(self) -> str:
        return f"<{self.kind}{self.parameters or ''} from {self.lower:g} to {self.upper:g}>"

    def from_uniform(self, u: ArrayLike) -> Array:
        """Return the values at probabilities u.

        This is the quantile function, except for wind, where u is the quantile of the speed, and
        for measurements that are drawn by rows, where u picks the row.
        """
        return self._map(np.clip(np.asarray(u, dtype=float), 2.0**-60, 1 - 2.0**-53))

    @cached_property
    def quadrature(self) -> Rule:
        """Nodes and weights, with E f(x) = sum(weights * f(nodes)) for any smooth f."""
        nodes, weights = self._rule()
        return nodes, weights / weights.sum()

    def _map(self, u: Array) -> Array:
        return self.lower + u * (self.upper - self.lower)

    def _rule(self) -> Rule:
        return _gauss(self.lower, self.upper, 16)


class _Constant(Marginal):
    def _map(self, u: Array) -> Array:
        return np.full(u.shape, self._rule()[0][0])

    def _rule(self) -> Rule:
        value = self.parameters[0] if self.lower < self.upper else self.lower
        if self.kind == "lognormal" and self.lower < self.upper:
            value = np.exp(value)
        return np.clip([value], self.lower, self.upper), np.ones(1)


class _Normal(Marginal):
    """A normal or lognormal value, truncated to the scores from a to b."""

    def _scores(self) -> Array:
        ends = np.array([self.lower, self.upper])
        if self.kind == "lognormal":
            with np.errstate(divide="ignore"):
                ends = np.log(np.maximum(ends, 0))
        return np.asarray((ends - self.parameters[0]) / self.parameters[1])

    def _values(self, z: Array) -> Array:
        x = self.parameters[0] + self.parameters[1] * z
        return np.clip(np.exp(x) if self.kind == "lognormal" else x, self.lower, self.upper)

    def _map(self, u: Array) -> Array:
        from scipy.special import ndtr, ndtri

        a, b = self._scores()
        sign = -1 if a > 0 else 1  # the distribution function keeps its digits in the lower tail
        first, last = ndtr(sign * a), ndtr(sign * b)
        return self._values(sign * ndtri(first + u * (last - first)))

    def _rule(self) -> Rule:
        a, b = self._scores()
        reach = 12 + 8 * self.parameters[1] * (self.kind == "lognormal")
        z, weights = _gauss(max(a, min(b, 0) - reach), min(b, max(a, 0) + reach), 128)
        return self._values(z), weights * np.exp((np.min(z**2) - z**2) / 2)


class _Beta(Marginal):
    def _map(self, u: Array) -> Array:
        from scipy.special import betaincinv, ndtri

        a, b = self.parameters
        if u.size <= _CELLS or min(a, b) < 0.5:
            return super()._map(betaincinv(a, b, u))
        # The exact function is slow. Over normal scores it is smooth, and a table is within 1e-6.
        table = _beta_table(a, b)
        place = (ndtri(u) + _REACH) * (_CELLS / (2 * _REACH))
        cell = place.astype(np.intp)
        return super()._map(table[cell] + (place - cell) * np.diff(table)[cell])

    def _rule(self) -> Rule:
        nodes, weights = _jacobi(*self.parameters)
        return super()._map((nodes + 1) / 2), weights


class _Polygon(Marginal):
    """A density that is straight between its corners."""

    def _corners(self) -> tuple[Array, Array]:
        cuts, top = self._message.cuts, self.parameters
        if self.kind == "membership" and cuts:
            rising, falling = [(c.lower, c.alpha) for c in cuts], [(c.upper, c.alpha) for c in cuts]
            places, heights = np.array(rising + falling[::-1]).T
            return places, heights
        top = top or (min(max(self._message.nominal, self.lower), self.upper),)
        return np.array([self.lower, top[0], top[-1], self.upper]), np.array([0.0, 1, 1, 0])

    def _map(self, u: Array) -> Array:
        places, heights = self._corners()
        areas = np.cumsum([0, *(np.diff(places) * (heights[1:] + heights[:-1]) / 2)])
        k = np.searchsorted(areas, u * areas[-1]) - 1
        # The root t of height·t + slope·t²/2 = rest, in the form that does not cancel.
        height, rest = heights[k], u * areas[-1] - areas[k]
        slope = (heights[k + 1] - height) / (places[k + 1] - places[k])
        t = 2 * rest / (height + np.sqrt(np.maximum(height**2 + 2 * slope * rest, 0)))
        return np.asarray(np.minimum(places[k] + t, self.upper))

    def _rule(self) -> Rule:
        places, heights = self._corners()
        nodes, weights = _gauss(places[:-1], places[1:], 16)
        return nodes, weights * np.interp(nodes, places, heights)


class _Wind(Marginal):
    """A turbine's power at the speed scale·t^(1/shape), where t is exponential."""

    def _power(self, t: Array) -> Array:
        (shape, scale), curve = self.parameters, self._message.distribution
        return np.asarray(np.interp(scale * t ** (1 / shape), curve.values, curve.weights, 0, 0))

    def _map(self, u: Array) -> Array:
        return self._power(-np.log1p(-u))

    def _rule(self) -> Rule:
        shape, scale = self.parameters
        speeds = np.maximum(self._message.distribution.values, 0)
        corners = np.minimum((speeds / scale) ** shape, 50)
        t, weights = _gauss(corners[:-1], corners[1:], 64)
        stopped = 1 - np.exp(-corners[0]) + np.exp(-corners[-1])
        return np.append(self._power(t), 0), np.append(weights * np.exp(-t), stopped)


class _Discrete(Marginal):
    def _map(self, u: Array) -> Array:
        values, weights = self.quadrature
        return values[np.minimum(np.searchsorted(np.cumsum(weights), u), len(values) - 1)]

    def _rule(self) -> Rule:
        given = self._message.distribution
        values = np.array(given.values)
        weights = np.array(given.weights) if given.weights else np.ones(len(values))
        order = np.arange(len(values)) if given.rows else np.argsort(values, kind="stable")
        return values[order], weights[order]


_KINDS: dict[str, type[Marginal]] = {
    "": Marginal,
    "normal": _Normal,
    "lognormal": _Normal,
    "triangular": _Polygon,
    "trapezoidal": _Polygon,
    "membership": _Polygon,
    "beta": _Beta,
    "wind": _Wind,
    "discrete": _Discrete,
}


def of(message: Any) -> Marginal:
    """Return the distribution of one of the protocol's inputs."""
    given = message.distribution
    if given.kind not in _KINDS:
        raise Error(f"{message.name} has a {given.kind} distribution; upgrade the gridhull package")
    kind = _KINDS[given.kind]
    fixed = message.lower == message.upper or (kind is _Normal and given.parameters[1] == 0)
    return _Constant(message) if fixed and not given.rows else kind(message)


_legendre = cache(np.polynomial.legendre.leggauss)


def _gauss(starts: ArrayLike, ends: ArrayLike, count: int) -> Rule:
    """Return Gauss-Legendre rules over one or more intervals, end to end."""
    nodes, weights = _legendre(count)
    first = np.reshape(np.asarray(starts, dtype=float), (-1, 1))
    half = (np.reshape(np.asarray(ends, dtype=float), (-1, 1)) - first) / 2
    return (first + half * (nodes + 1)).ravel(), (half * weights).ravel()


@cache
def _jacobi(a: float, b: float) -> Rule:
    from scipy.special import roots_jacobi

    nodes, weights = roots_jacobi(32, b - 1, a - 1)
    return nodes, weights


@cache
def _beta_table(a: float, b: float) -> Array:
    from scipy.special import betaincinv, ndtr

    return np.asarray(betaincinv(a, b, ndtr(np.linspace(-_REACH, _REACH, _CELLS + 1))))
