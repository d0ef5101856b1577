"""Turning spectra into columns of shading."""

import numpy as np

from solvers.arrays import EPSILON, Array
from solvers.systems.spectrum import Spectrum

_FAINTEST = 0.22  # so that a lone eigenvalue still shows


def side(spectrum: Spectrum, preconditioned: bool) -> tuple[Array, Array]:
    """log₁₀ of the values, and their weights. Values lost in the rounding of the largest are drawn at that level."""
    values = spectrum.preconditioned if preconditioned else spectrum.raw
    weights = spectrum.preconditioned_weights if preconditioned else spectrum.raw_weights
    return np.log10(np.maximum(values, EPSILON * abs(values[-1]) or 1e-300)), weights


def shares(spectrum: Spectrum, preconditioned: bool, edges: Array) -> Array:
    """The share of the eigenvalues between each pair of `edges`, which are in decades.

    A Ritz value stands for the eigenvalues around it, so its weight is spread half-way to its neighbours.
    """
    logs, weights = side(spectrum, preconditioned)
    if spectrum.exact or logs[-1] - logs[0] < edges[1] - edges[0]:
        return np.histogram(logs, edges, weights=weights)[0]
    bounds = np.r_[logs[0], (logs[1:] + logs[:-1]) / 2, logs[-1]]
    return np.diff(np.interp(edges, bounds, np.r_[0, np.cumsum(weights)]))


def opacity(share: Array) -> Array:
    """From 0 to 1, on a scale that shows both a cluster and its tail."""
    return np.where(share > 1e-9, _FAINTEST + (1 - _FAINTEST) * np.minimum(share / 0.08, 1) ** 0.6, 0.0)
