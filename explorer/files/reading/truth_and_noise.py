"""What a user's files may also hold: the true signal, and the size of the noise."""

import math

import numpy as np

from explorer.files.formats.size_limits import FileRefused, dimensions
from explorer.files.reading.variable_roles import NONE, RoleAssignment
from solvers.arrays import Array


def take_truth(roles: RoleAssignment, n: int, may_be_complex: bool = False) -> Array | None:
    chosen = roles.choices.get("truth")
    if chosen == NONE:
        return None
    if chosen is not None and not roles.holds(chosen, n):
        raise FileRefused(
            f"{roles.title(chosen)} has {roles.size(chosen)} values, not {n}: choose another truth, or none."
        )
    # An array of zeros is a starting point, and one called shape a shape.
    fitting = [key for key in roles.free() if roles.holds(key, n) and (roles.variables[key].values != 0).sum()]
    fitting = [key for key in fitting if key not in roles.named("shape", fitting)]
    candidates = roles.named("truth", fitting)
    if not candidates and (n == 1 or not fitting):
        return None
    if not candidates and (len(fitting) > 1 or roles.is_vector(fitting[0])):
        raise roles.question("truth", [*fitting, NONE], "the true signal, if any")
    key = roles.one("truth", candidates or fitting, "the true signal, if any", optional=True)
    truth = roles.take_dense(key, "the true signal", n, may_be_complex)
    if truth.ndim > 2:
        raise FileRefused(
            f"{roles.title(key)} is {dimensions(truth.shape)}: give a grey image, or choose truth as none."
        )
    return truth


def take_noise_norm(roles: RoleAssignment, m: int) -> float | None:
    """Only names that can mean nothing else count: "sigma" and "delta" are used for too many things."""
    chosen = roles.choices.get("noise_norm")
    if chosen == NONE:
        return None
    scalars = [key for key in roles.free() if roles.size(key) == 1]
    if chosen is not None and chosen not in roles.variables:
        try:
            level = float(chosen)
        except ValueError:
            level = math.nan
    elif keys := roles.named("noise_norm", scalars):
        key = roles.one("noise_norm", keys, "the norm of the noise", optional=True)
        level = float(np.linalg.norm(roles.take_dense(key, "the norm of the noise")))
    elif len(keys := roles.named("deviation", scalars)) == 1:
        level = math.sqrt(m) * float(roles.take_dense(keys[0], "the standard deviation of the noise")[0])
    elif len(keys := [key for key in roles.free() if key.lower() in ("noise", "e") and roles.size(key) == m]) == 1:
        level = float(np.linalg.norm(roles.take_dense(keys[0], "the noise", may_be_complex=True)))
    else:
        return None
    if not 0 <= level < math.inf:
        raise FileRefused(
            f"The noise level for {roles.sources} is not a number from 0 up: give noise_norm as one, or none."
        )
    return level
