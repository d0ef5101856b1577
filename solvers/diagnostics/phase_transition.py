"""The Donoho–Tanner phase transition of ℓ₁ minimisation."""

import math
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import erfcx

from solvers.arrays import Array, real_array


def donoho_tanner(delta: Any) -> Array:
    """The largest k/m at which basis pursuit recovers a typical signed k-sparse vector.

    This is the weak transition, for Gaussian A as n → ∞. With φ the normal density and M(t) = Φ(−t)/φ(t),
    the curve is δ = 2φ(t) / (t + 2φ(t)(1 − tM(t))) and k/m = 1 − tM(t), for t ≥ 0.

    Parameters
    ----------
    delta : float or array_like
        The sampling ratio δ = m/n, from 0 to 1.

    Returns
    -------
    float or ndarray
        k/m for each δ.

    Examples
    --------
    >>> from solvers.diagnostics.phase_transition import donoho_tanner
    >>> donoho_tanner([0.1, 0.25, 0.5]).round(2)
    array([0.19, 0.27, 0.39])
    """
    ratios = real_array("delta", delta)
    if ((ratios < 0) | (ratios > 1)).any():
        raise ValueError("delta is the sampling ratio m/n: give values from 0 to 1.")
    return np.vectorize(_transition, otypes=[float])(ratios)[()]


def _sparsity(t: float) -> float:
    return 1 - t * math.sqrt(math.pi / 2) * erfcx(t / math.sqrt(2))


def _ratio(t: float) -> float:
    twice_density = math.sqrt(2 / math.pi) * math.exp(-t * t / 2)
    return twice_density / (t + twice_density * _sparsity(t))


def _transition(delta: float) -> float:
    return _sparsity(brentq(lambda t: _ratio(t) - delta, 0, 40)) if delta else 0.0
