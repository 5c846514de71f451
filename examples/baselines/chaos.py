"""Probabilistic load flow by sparse polynomial chaos.

Polynomials that are orthonormal for each input's own distribution are fitted to a Latin hypercube
of solves. Orthogonal matching pursuit picks the terms, for all outputs together, and the
leave-one-out error says how many to keep (G. Blatman and B. Sudret, "Adaptive sparse polynomial
chaos expansion based on least angle regression", has the same criterion).
"""

from itertools import combinations
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

import gridhull

Array = NDArray[np.float64]
Indexes = NDArray[np.intp]


def univariate(inputs: gridhull.Inputs, x: Array, degree: int) -> Array:
    """Return the column 1, then every input's polynomial of degree 1, then of degree 2, ..."""
    powers = np.arange(degree + 1)
    hankel = inputs.moments(2 * degree).T[:, powers[:, None] + powers]
    coefficients = np.linalg.inv(np.linalg.cholesky(hankel + 1e-10 * np.eye(degree + 1)))
    z = (x - inputs.mean) / np.where(inputs.std > 0, inputs.std, 1)
    values = [np.polynomial.polynomial.polyval(z, coefficients[:, d].T, False) for d in powers[1:]]
    return np.hstack([np.ones((len(x), 1)), *values])


def pursue(basis: Array, y: Array) -> Indexes:
    """Return the columns of the basis that give the least leave-one-out error."""
    n = len(y)
    residual, leverage, q = y.copy(), np.zeros(n), np.zeros((0, n))  # q spans the chosen columns
    matches, left = basis.T @ y, np.sum(basis**2, axis=0)  # of each column's part outside q
    chosen, errors = [0], []
    while True:
        new = basis[:, chosen[-1]] - q.T @ (q @ basis[:, chosen[-1]])
        new /= np.linalg.norm(new)
        q, overlap, fitted = np.vstack([q, new]), new @ basis, new @ residual
        residual -= np.outer(new, fitted)
        matches -= np.outer(overlap, fitted)
        left, leverage = left - overlap**2, np.minimum(leverage + new**2, 1 - 1e-12)
        # Leaving out sample i turns its residual r_i into r_i / (1 - leverage_i).
        errors.append(np.sum(residual**2, axis=1) @ (1 - leverage) ** -2 / (n - len(chosen)))
        best, usable = int(np.argmin(errors)), left > 1e-6 * n
        if len(chosen) > min(best + 50, 0.8 * n - 1) or not usable.any():
            return np.array(chosen[: best + 1])
        gains = np.sum(matches**2, axis=1) / np.where(usable, left, np.inf)
        chosen.append(int(np.argmax(np.where(usable, gains, -1))))


@gridhull.method(version="1.0.0")
def chaos(
    problem: gridhull.ArrayProblem,
    samples: Annotated[int, "scenarios to solve"] = 500,
    degree: Annotated[int, "the highest power of one input"] = 3,
    interacting: Annotated[int, "how many of the strongest inputs get terms in pairs"] = 30,
    draws: Annotated[int, "samples of the polynomials, for quantiles"] = 1 << 15,
    seed: Annotated[int, "of the design"] = 1,
) -> gridhull.Samples:
    """sparse polynomial chaos, by orthogonal matching pursuit"""
    inputs = problem.inputs
    if samples < 4 or degree < 1:
        raise gridhull.Error("it needs at least 4 samples, and a degree of at least 1")
    x = inputs.draw(samples, seed, "lhs")
    y = problem.solve(x)
    if np.isnan(y).any():
        raise gridhull.Error("a scenario has no solution, so no polynomial fits")
    centre, spread = y.mean(axis=0), y.std(axis=0)
    scaled = (y - centre) / np.where(spread > 1e-7, spread, np.inf)

    # A term is the product of two columns of univariate, one of which may be the constant.
    single = univariate(inputs, x, degree)
    linear = np.linalg.lstsq(single[:, : 1 + len(inputs)], scaled, rcond=1e-6)[0][1:]
    strongest = 1 + np.argsort(-np.sum(linear**2, axis=1))[:interacting]
    terms = np.array([(0, k) for k in range(single.shape[1])] + list(combinations(strongest, 2)))
    first, second = terms[pursue(single[:, terms].prod(axis=2), scaled)].T
    weights = np.linalg.lstsq(single[:, first] * single[:, second], y - centre, rcond=None)[0]

    many = univariate(inputs, inputs.draw(draws, seed, "sobol"), degree)
    values = centre + many[:, first] * many[:, second] @ weights
    notes = [f"{len(first)} of {len(terms)} terms were kept"]
    if not inputs.independent:  # the terms are then not orthogonal
        return gridhull.Samples(values, notes=notes)
    mean, std = centre + weights[0], np.linalg.norm(weights[1:], axis=0)
    return gridhull.Samples(values, mean, std, notes=notes)
