"""Our `spgl1` beside the PyPI package, in products with A or Aᵀ: `python -m benchmarks.spgl1_products`."""

import logging
from itertools import product
from statistics import geometric_mean

import numpy as np
import spgl1

from solvers import iterate, solve
from solvers.scenarios import scenario

SIGNALS = ("dct", "gaussian", "cosspike", "gcosspike", "sgnspike", "gausspike", "jitter")


def ratios(signal: str, noise: float | None) -> tuple[float, float]:
    """Ours over the package's: to come as near the solution as it does, and to stop at each one's defaults."""
    case = scenario("sparse", signal=signal, noise=noise)
    problem, epsilon = case.problem, case.noise_norm
    x, _, _, info = spgl1.spg_bpdn(problem.A, problem.b, epsilon)
    theirs = info["nprodA"] + info["nprodAt"]
    best = solve(problem, "spgl1", noise_norm=epsilon, tol=1e-8, max_iterations=4000).x
    steps = iterate(problem, "spgl1", noise_norm=epsilon, tol=1e-8, max_iterations=4000)
    as_near = next(step for step in steps if np.linalg.norm(step.x - best) <= np.linalg.norm(x - best))
    return as_near.matvecs / theirs, solve(problem, "spgl1", noise_norm=epsilon).matvecs / theirs


def main() -> None:
    logging.disable(logging.WARNING)
    rows = {case: ratios(*case) for case in product(SIGNALS, (None, 60, 30))}
    print("| problem | noise | as accurate | at the defaults |\n| --- | --- | --- | --- |")
    for (signal, noise), (matched, default) in rows.items():
        print(f"| {signal} | {noise} | {matched:.2f} | {default:.2f} |")
    print("| geometric mean | |", *(f"{geometric_mean(column):.2f} |" for column in zip(*rows.values(), strict=True)))


if __name__ == "__main__":
    main()
