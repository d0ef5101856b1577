"""CT: `auto` against a tuned, over-relaxed PDHG, and `Radon` against ASTRA's projector."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse
from skimage.transform import iradon, radon

from benchmarks.measuring import Trial, best_trial, ours, paired_seconds
from benchmarks.peers import Contestant, Report
from benchmarks.races import Row, objective_error
from solvers import Problem, project
from solvers.kernels.rays import BORDER
from solvers.operators import Radon
from solvers.scenarios import scenario

_RELAXATION = 1.9
_LIMIT = 30.0


def relaxed_pdhg(problem: Problem, step: int, balance: int) -> Contestant:
    """τ is 2^`step` units. The data term's share of the dual step is 2^`balance` times TV's. ‖A‖ is given free."""
    A, W, b, c, bounds = problem.A, problem.W, problem.b, problem.c or 0.0, problem.bounds
    tau, share = 2.0**step * problem.scale / (300 * c), 1 / (1 + 2.0**-balance)
    sigma_z, sigma_g = share / (tau * A.norm**2), (1 - share) / (8 * tau)

    def contestant(report: Report) -> None:
        x, z, g = np.zeros(W.size), np.zeros(b.size), np.zeros(W.coefficient_shape)
        while True:
            moved = x - tau * (A.apply_transpose(z) + W.synthesise(g))
            moved = bounds.clip(moved) if bounds else moved
            ahead = 2 * moved - x
            z += _RELAXATION * ((z + sigma_z * (A.apply(ahead) - b)) / (1 + sigma_z) - z)
            g += _RELAXATION * (project(g + sigma_g * W.analyse(ahead), c) - g)
            x += _RELAXATION * (moved - x)
            report(moved)

    return contestant


def as_matrix(A: Radon) -> Any:
    """The same operator as a plain sparse matrix, for a square image."""
    side, entries = A.signal_shape[0], []
    for transposed, (chosen, lines) in enumerate(A._rays):
        places = lines[:, :1] - BORDER + np.arange(side) * lines[:, 1:2]
        for columns in (np.floor(places).astype(int), np.floor(places).astype(int) + 1):
            ray, i = np.nonzero((columns >= 0) & (columns < side))
            j = columns[ray, i]
            weights = (1 - np.abs(places[ray, i] - j)) * lines[ray, 2]
            entries.append((weights, chosen[ray], j * side + i if transposed else i * side + j))
    weights, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    return sparse.csr_array((weights, (rows.astype(np.int32), columns.astype(np.int32))), shape=A.shape)


def against_pdhg(side: int, views: int) -> Iterator[Row]:
    step, balance = 0, 1
    for lower in (None, 0):
        problem = scenario("ct", size=side, views=views, noise=40, lower=lower).problem
        error = objective_error(problem, 1e-4)

        def trial(step: int, balance: int, limit: float) -> Trial:
            return Trial(error, [1e-4], limit, 10).run(relaxed_pdhg(problem, step, balance))  # noqa: B023

        step, _ = best_trial(lambda step, limit: trial(step, balance, limit), _LIMIT, step)  # noqa: B023
        balance, peer = best_trial(lambda balance, limit: trial(step, balance, limit), _LIMIT, balance)  # noqa: B023
        for form, given in (("`Radon`", problem), ("a sparse matrix", problem.replace(A=as_matrix(problem.A)))):
            name = f"{side}², {views} views{', x ≥ 0' * (lower == 0)}, as {form}"
            yield {"name": name, "auto": ours(given, error, [1e-4]), "peer": peer.seconds[0]}


def against_projector(side: int, views: int) -> Iterator[Row]:
    A = Radon((side, side), np.arange(views) * 180 / views)
    image = scenario(size=side).truth
    sinogram = (A @ image.ravel()).reshape(A.sinogram_shape)
    name, *theirs = _projector(A, image, sinogram)
    own = (lambda: A.apply(image.ravel()), lambda: A.apply_transpose(sinogram.ravel()))
    for direction, first, second in zip(("forward", "adjoint"), own, theirs, strict=True):
        auto, peer = paired_seconds(first, second, 5)
        yield {"name": f"{side}², {views} views, {direction}", "rival": name, "auto": auto, "peer": peer}


def _projector(A: Radon, image: Any, sinogram: Any) -> tuple[str, Callable[[], object], Callable[[], object]]:
    try:
        import astra
    except ImportError:
        return (
            "scikit-image",
            lambda: radon(image, A.angles, circle=False),
            lambda: iradon(sinogram.T, A.angles, filter_name=None),
        )
    geometry = astra.create_proj_geom("parallel", 1.0, A.detectors, np.radians(A.angles))
    operator = astra.OpTomo(astra.create_projector("linear", geometry, astra.create_vol_geom(*A.signal_shape)))
    image, sinogram = image.astype(np.float32), sinogram.astype(np.float32)
    return "ASTRA, linear", lambda: operator.FP(image), lambda: operator.BP(sinogram)
