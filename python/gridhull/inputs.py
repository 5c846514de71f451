"""The uncertain inputs together: their ranges, moments and dependence, and draws from them."""

from __future__ import annotations

import warnings
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import marginals
from .marginals import Array, Marginal
from .protocol import Error

Indexes = NDArray[np.intp]


class Inputs:
    """A problem's inputs. Each array has an entry, or a column, for each of them."""

    def __init__(self, problem: Any) -> None:
        self._problem = problem
        self.names: list[str] = [each.name for each in problem.inputs]
        self.units: list[str] = [each.unit for each in problem.inputs]
        self.nominal: Array = np.array([each.nominal for each in problem.inputs], dtype=float)
        self.lower: Array = np.array([each.lower for each in problem.inputs], dtype=float)
        self.upper: Array = np.array([each.upper for each in problem.inputs], dtype=float)

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def marginals(self) -> list[Marginal]:
        """Each input's own distribution."""
        return [marginals.of(each) for each in self._problem.inputs]

    @cached_property
    def mean(self) -> Array:
        """The means, which need not be the nominal values."""
        rules = (marginal.quadrature for marginal in self.marginals)
        return np.array([x[0] + w @ (x - x[0]) for x, w in rules], dtype=float)

    @cached_property
    def std(self) -> Array:
        """The standard deviations."""
        return np.asarray(np.sqrt(self._central_moments(2)[2]))

    @cached_property
    def skewness(self) -> Array:
        """The third standardised moments."""
        return np.asarray(self.moments(3)[3])

    @cached_property
    def kurtosis(self) -> Array:
        """The fourth standardised moments: 3 for a normal input."""
        return np.asarray(self.moments(4)[4])

    def moments(self, order: int) -> Array:
        """Return E[((x - mean) / std)^k] in row k, up to an order. A constant's are 1, 0, 0, ..."""
        scale = np.where(self.std > 0, self.std, 1)
        return self._central_moments(order) / scale ** np.arange(order + 1)[:, None]

    def _central_moments(self, order: int) -> Array:
        moments = np.empty((order + 1, len(self)))
        for k, marginal in enumerate(self.marginals):
            nodes, weights = marginal.quadrature
            moments[:, k] = weights @ np.vander(nodes - self.mean[k], order + 1, increasing=True)
        return moments

    @property
    def independent(self) -> bool:
        """Whether no input is in a correlation, or drawn by rows with another."""
        return not self._copulas and not self._tables

    @cached_property
    def copula(self) -> Array:
        """The correlation matrix of the inputs' normal scores, as the study gives it."""
        matrix = np.eye(len(self))
        for members, block in self._copulas:
            matrix[np.ix_(members, members)] = block
        return matrix

    @cached_property
    def correlation(self) -> Array:
        """Pearson's correlation matrix of the values themselves."""
        matrix = np.eye(len(self))
        scale = np.where(self.std > 0, self.std, np.inf)
        for members, block in self._copulas:
            # Mehler's formula: cov(f(y), g(z)) = sum of f_k g_k rho^k over Hermite coefficients.
            series = _hermite_series([self.marginals[k] for k in members]) / scale[members]
            matrix[np.ix_(members, members)] = sum(
                np.outer(terms, terms) * block**order for order, terms in enumerate(series, 1)
            )
        for members in self._tables:
            rows = np.array([self.marginals[k].quadrature[0] for k in members]).T
            scores = (rows - self.mean[members]) / scale[members]
            weights = self.marginals[members[0]].quadrature[1]
            matrix[np.ix_(members, members)] = scores.T * weights @ scores
        np.fill_diagonal(matrix, 1)
        return matrix

    @cached_property
    def covariance(self) -> Array:
        """The covariance matrix of the values."""
        return self.correlation * np.outer(self.std, self.std)

    def draw(
        self,
        count: int,
        seed: int | np.random.Generator = 1,
        sampler: Literal["random", "lhs", "sobol"] = "random",
    ) -> Array:
        """Return scenarios from the joint distribution, one in each row."""
        generator = np.random.default_rng(seed)
        if sampler not in ("random", "lhs", "sobol"):
            raise Error(f"there is no sampler {sampler!r}; use random, lhs or sobol")
        if sampler == "random" or len(self) == 0:
            return self.from_uniform(generator.random((count, len(self))))
        from scipy.stats import qmc

        design: Any = qmc.Sobol if sampler == "sobol" else qmc.LatinHypercube
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")  # best at a power of two
            return self.from_uniform(design(len(self), seed=generator).random(count))

    def from_uniform(self, points: ArrayLike) -> Array:
        """Map rows of independent uniform numbers in (0, 1) to scenarios, for a design of yours."""
        given = np.asarray(points, dtype=float)
        if given.ndim != 2 or given.shape[1] != len(self):
            raise Error(f"points need a column for each of {len(self)} inputs, not {given.shape}")
        u = np.array(given.T, order="C")
        for members, root in self._roots:
            from scipy.special import ndtr, ndtri

            u[members] = ndtr(root @ ndtri(np.clip(u[members], 2.0**-60, 1 - 2.0**-53)))
        for members in self._tables:
            u[members] = u[members[0]]
        for row, marginal in zip(u, self.marginals, strict=True):
            row[:] = marginal.from_uniform(row)
        return np.ascontiguousarray(u.T)

    def from_normal(self, scores: ArrayLike) -> Array:
        """Map rows of independent standard normal numbers to scenarios: Nataf's transformation."""
        from scipy.special import ndtr

        return self.from_uniform(ndtr(np.asarray(scores, dtype=float)))

    @cached_property
    def _copulas(self) -> list[tuple[Indexes, Array]]:
        copulas = []
        for given in self._problem.correlations:
            size = len(given.inputs)
            block = np.resize(given.matrix or given.coefficient, (size, size)).astype(float)
            np.fill_diagonal(block, 1)
            copulas.append((np.array(given.inputs, dtype=np.intp), block))
        return copulas

    @cached_property
    def _roots(self) -> list[tuple[Indexes, Array]]:
        """The copulas' symmetric square roots, which singular matrices have too."""
        roots = []
        for members, block in self._copulas:
            values, vectors = np.linalg.eigh(block)
            if values.min(initial=0) < -1e-8:
                name = self.names[members[0]]
                raise Error(f"the correlation of {name} is not positive semi-definite; weaken it")
            roots.append((members, vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T))
        return roots

    @cached_property
    def _tables(self) -> list[Indexes]:
        """The sets of inputs that take their values from one row of measurements."""
        tables: dict[str, list[int]] = {}
        for k, each in enumerate(self._problem.inputs):
            if each.distribution.rows:
                tables.setdefault(each.distribution.rows, []).append(k)
        return [np.array(members) for members in tables.values() if len(members) > 1]


def _hermite_series(members: list[Marginal]) -> Array:
    """Return each value's coefficients in orthonormal Hermite polynomials of its score, from 1."""
    from scipy.special import ndtr

    orders, z = 48, np.linspace(-8, 8, 4096)
    polynomials = [np.ones_like(z), z]
    for k in range(1, orders):
        polynomials.append((z * polynomials[k] - np.sqrt(k) * polynomials[k - 1]) / np.sqrt(k + 1))
    weights = np.exp(-(z**2) / 2)
    weights /= weights.sum()
    values = np.array([marginal.from_uniform(ndtr(z)) for marginal in members]).T
    return np.asarray(np.array(polynomials[1:]) * weights @ (values - weights @ values))
