"""Probabilistic load flow by cumulants, with a Cornish-Fisher expansion.

Each output is linearised at the inputs' means. The cumulants of independent terms add up, and the
first five give its quantiles (J. Usaola, "Probabilistic load flow with wind production uncertainty
using cumulants and Cornish-Fisher expansion").
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

import gridhull

Array = NDArray[np.float64]


def cornish_fisher(z: Array, k3: Array, k4: Array, k5: Array) -> Array:
    """Return standardised quantiles, with a row for each normal score z."""
    z = z[:, None]
    return np.asarray(
        z
        + k3 * (z**2 - 1) / 6
        + k4 * (z**3 - 3 * z) / 24
        - k3**2 * (2 * z**3 - 5 * z) / 36
        + k5 * (z**4 - 6 * z**2 + 3) / 120
        - k3 * k4 * (z**4 - 5 * z**2 + 2) / 24
        + k3**3 * (12 * z**4 - 53 * z**2 + 17) / 324
    )


@gridhull.method(version="1.0.0")
def cumulants(problem: gridhull.ArrayProblem) -> gridhull.Estimate:
    """cumulants of the linearised outputs, with a Cornish-Fisher expansion"""
    inputs = problem.inputs
    mean = problem.solve(inputs.mean)
    if np.isnan(mean).any():
        raise gridhull.Error("there is no solution at the inputs' means")
    slopes = problem.gradients(inputs.mean) * inputs.std
    m = inputs.moments(5)
    kappa = {3: m[3], 4: m[4] - 3 * m[2] ** 2, 5: m[5] - 10 * m[3] * m[2]}

    if not inputs.independent:
        # Write the inputs as L·w, and take the uncorrelated w for independent. The variance is
        # then exact, and the cumulants of w follow from κ_r(x_i) = Σ_j L_ij^r κ_r(w_j).
        root = np.linalg.cholesky(inputs.correlation + 1e-6 * np.eye(len(inputs)))
        slopes = slopes @ root
        kappa = {r: np.linalg.solve(root**r, values) for r, values in kappa.items()}

    std = np.linalg.norm(slopes, axis=1)
    shares = slopes / np.where(std > 0, std, 1)[:, None]
    k3, k4, k5 = (shares**r @ kappa[r] for r in (3, 4, 5))

    # The expansion can turn back in its tails. Sorting makes it a quantile function again.
    z = np.linspace(-4, 4, 81)
    curve = mean + std * np.sort(cornish_fisher(z, k3, k4, k5), axis=0)
    levels = np.array([0.01, 0.05, 0.5, 0.95, 0.99])
    quantiles = mean + std * np.sort(cornish_fisher(ndtri(levels), k3, k4, k5), axis=0)
    return gridhull.Estimate(
        mean,
        std,
        skewness=k3,
        kurtosis=k4 + 3,
        quantiles=dict(zip(levels, quantiles, strict=True)),
        cdf=(curve, ndtr(z)),
    )
