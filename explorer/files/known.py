"""What a user's files may also hold: the true signal, and the size of the noise."""

import math

import numpy as np

from explorer.files.limits import Refused, dimensions
from explorer.files.roles import NONE, Cast
from solvers.arrays import Array


def take_truth(cast: Cast, n: int) -> Array | None:
    chosen = cast.choices.get("truth")
    if chosen == NONE:
        return None
    if chosen is not None and not cast.holds(chosen, n):
        raise Refused(f"{cast.title(chosen)} has {cast.size(chosen)} values, not {n}: choose another truth, or none.")
    # An array of zeros is a starting point, and one called shape a shape.
    fitting = [key for key in cast.free() if cast.holds(key, n) and (cast.variables[key].values != 0).sum()]
    fitting = [key for key in fitting if key not in cast.named("shape", fitting)]
    candidates = cast.named("truth", fitting)
    if not candidates and (n == 1 or not fitting):
        return None
    if not candidates and (len(fitting) > 1 or cast.is_vector(fitting[0])):
        raise cast.question("truth", [*fitting, NONE], "the true signal, if any")
    key = cast.one("truth", candidates or fitting, "the true signal, if any", optional=True)
    truth = cast.take_dense(key, "the true signal", n)
    if truth.ndim > 2:
        raise Refused(f"{cast.title(key)} is {dimensions(truth.shape)}: give a grey image, or choose truth as none.")
    return truth


def take_noise_norm(cast: Cast, m: int) -> float | None:
    """Only names that can mean nothing else count: "sigma" and "delta" are used for too many things."""
    chosen = cast.choices.get("noise_norm")
    if chosen == NONE:
        return None
    scalars = [key for key in cast.free() if cast.size(key) == 1]
    if chosen is not None and chosen not in cast.variables:
        try:
            level = float(chosen)
        except ValueError:
            level = math.nan
    elif keys := cast.named("noise_norm", scalars):
        key = cast.one("noise_norm", keys, "the norm of the noise", optional=True)
        level = float(np.linalg.norm(cast.take_dense(key, "the norm of the noise")))
    elif len(keys := cast.named("deviation", scalars)) == 1:
        level = math.sqrt(m) * float(cast.take_dense(keys[0], "the standard deviation of the noise")[0])
    elif len(keys := [key for key in cast.free() if key.lower() in ("noise", "e") and cast.size(key) == m]) == 1:
        level = float(np.linalg.norm(cast.take_dense(keys[0], "the noise")))
    else:
        return None
    if not 0 <= level < math.inf:
        raise Refused(f"The noise level for {cast.sources} is not a number from 0 up: give noise_norm as one, or none.")
    return level
