"""Parallel MRI: `auto` against BART's `pics` and SigPy, each to within 1 % of its own converged image."""

import math
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measuring import Error, Trial, best_trial, ours
from benchmarks.peers import Contestant, Report
from benchmarks.races import Row
from explorer.files.formats.bart import cfl_files, read_cfl
from solvers import Problem, solve
from solvers.arrays import Array
from solvers.diagnostics.quality import relative_error

_NEAR = 0.01
_BART_ITERATIONS = (12, 15, 18, 22, 26, 32, 40, 50, 60, 75, 90, 110, 140, 180, 240)


def bart(folder: Path, *words: str) -> str:
    return subprocess.run(["bart", *words], cwd=folder, check=True, capture_output=True, text=True).stdout


def write_for_bart(folder: Path, name: str, pictures: Array) -> None:
    for suffix, data in cfl_files(pictures.transpose(1, 2, 0)[:, :, None]).items():
        (folder / f"{name}{suffix}").write_bytes(data)


def read_from_bart(folder: Path, name: str) -> Array:
    return read_cfl(*((folder / f"{name}{suffix}").read_bytes() for suffix in (".hdr", ".cfl")), name).squeeze()


def _distance_from(x: Array) -> Error:
    return lambda other: relative_error(other.astype(complex), x.astype(complex))


def _bart_seconds(k_space: Array, maps: Array, c: float) -> float:
    """By BART's own clock, at its best ADMM penalty `-u` and CG limit `-C`. It has no callback, so it is run again."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_for_bart(folder, "k", k_space)
        write_for_bart(folder, "maps", maps)

        def pics(iterations: int, rho: float, cg: int) -> tuple[Array, float]:
            options = ["-w", "1", "-R", f"T:3:0:{c}", "-i", str(iterations), "-u", str(rho), "-C", str(cg)]
            printed = bart(folder, "pics", *options, "k", "maps", "x")
            return read_from_bart(folder, "x"), float(re.findall(r"Total Time: ([\d.]+)", printed)[0])

        error = _distance_from(pics(500, 0.05, 10)[0])

        def trial_at(rho: float, cg: int, limit: float) -> Trial:
            trial = Trial(error, [_NEAR], limit)
            for iterations in _BART_ITERATIONS:
                x, seconds = pics(iterations, rho, cg)
                trial.least_error = error(x)
                if trial.least_error <= _NEAR:
                    trial.seconds = [min(seconds, pics(iterations, rho, cg)[1])]
                if trial.least_error <= _NEAR or seconds > limit:
                    break
            return trial

        step, _ = best_trial(lambda step, limit: trial_at(0.04 * 2.0**step, 4, limit), 10)
        return best_trial(lambda more, limit: trial_at(0.04 * 2.0**step, max(4 + 2 * more, 1), limit), 10)[1].seconds[0]


def _sigpy(k_space: Array, maps: Array, c: float, step: int, iterations: int = 10**6) -> Contestant:
    """`TotalVariationRecon`, in single precision, with its steps given so that it runs no power method."""
    from sigpy.mri.app import TotalVariationRecon

    def contestant(report: Report) -> None:
        tau, data = 2.0**step, (k_space.astype(np.complex64), maps.astype(np.complex64))
        app = TotalVariationRecon(*data, c, tau=tau, sigma=1 / (8.5 * tau), max_iter=iterations, show_pbar=False)
        while not app.alg.done():
            app.alg.update()
            report(app.x)

    return contestant


def _sigpy_seconds(k_space: Array, maps: Array, c: float) -> float:
    last: list[Array] = []
    _sigpy(k_space, maps, c, 1, 600)(lambda x: last.__setitem__(slice(None), [x]))
    error = _distance_from(last[0])
    return best_trial(lambda step, limit: Trial(error, [_NEAR], limit).run(_sigpy(k_space, maps, c, step)), 10, 2)[
        1
    ].seconds[0]


def against_mri_peers(name: str, problem: Problem) -> Iterator[Row]:
    """All get the same maps, data and weight. The peers' TV has periodic edges, and SigPy's is anisotropic."""
    A, c = problem.A, problem.c or 0.0
    unit = float(np.abs(A.H @ problem.b).max())
    data = A.k_space(problem.b) / unit, A.maps, c / unit
    own = ours(problem, _distance_from(solve(problem, tol=1e-5).x), [_NEAR])
    yield {
        "name": name,
        "rival": "BART",
        "auto": own,
        "peer": _bart_seconds(*data) if shutil.which("bart") else math.inf,
    }
    yield {"name": name, "rival": "SigPy", "auto": own, "peer": _sigpy_seconds(*data)}
