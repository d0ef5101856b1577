"""Racing a solver that fits to the noise against those that use c, on one problem.

The x that minimises c‖W*x‖₁ + ½‖Ax − b‖² also has the least ‖W*x‖₁ of all that fit the data as well as it does.
"""

from collections.abc import Sequence

from explorer.model.run import Run
from explorer.model.settings import RunSpec
from solvers import Problem
from solvers.kernels.vectors import norm
from solvers.methods.constrained_model import MODEL


def matched_to(rivals: Sequence[Run], spec: RunSpec, problem: Problem) -> RunSpec:
    """If its noise norm is unset, it becomes the misfit of the rivals' best answer."""
    solved = [
        run for run in rivals if run.converged and run.spec.uses("c") and run.spec.problem_key == spec.problem_key
    ]
    if not solved or spec.method.model != MODEL or spec.uses("c") or spec["noise_norm"] is not None:
        return spec
    best, real = min(solved, key=lambda run: run.values("objective")[-1]), problem.real_form
    return spec.changed(noise_norm=float(f"{norm(real.A.apply(problem.to_real(best.x)) - real.b):.6g}"))
