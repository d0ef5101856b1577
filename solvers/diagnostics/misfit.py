"""The warning for an answer that fits its data far worse than noise can explain."""

from solvers.arrays import Array
from solvers.kernels.vectors import norm
from solvers.problem import Problem

POOR_FIT = "Poor fit:"
_TIMES_THE_NOISE = 5.0
# Shares of the data. The penalty alone leaves some misfit, however clean the data are.
_LEAST_SHARE, _LEAST_SHARE_IF_NOISE_UNKNOWN = 0.1, 0.3


def poor_fit(problem: Problem, x: Array, noise_norm: float | None, causes: list[str]) -> str:
    """A sentence that starts with `POOR_FIT`, or nothing. `causes` are those that the run itself suggests."""
    misfit = norm(problem.A.apply(x.ravel()) - problem.b)
    # A large unpenalised baseline would hide any misfit in the rest.
    flat, rest = problem.flat_fit()
    rest = problem.A.apply(problem.bounds.clip(flat)) - problem.b if problem.bounds else rest
    size = max(norm(rest), 1e-12 * norm(problem.b))
    share = _LEAST_SHARE_IF_NOISE_UNKNOWN if noise_norm is None else _LEAST_SHARE
    if not size or not misfit > max(share * size, _TIMES_THE_NOISE * (noise_norm or 0.0)):
        return ""
    found = f"{misfit / size:.0%} of the data{'’s variation' if len(problem.null_images) else ''}"
    if noise_norm:
        found += f", and {misfit / noise_norm:,.0f} times the noise"
    causes = [
        *causes,
        "b or x is flattened in another order than A expects",
        "A does not model the measurement (its geometry, units or an offset)",
        "the data are that noisy" if noise_norm is None else "the noise is larger than stated",
    ]
    return f"{POOR_FIT} the misfit ‖Ax − b‖ is {found}. Likely causes: {'; '.join(causes)}."
