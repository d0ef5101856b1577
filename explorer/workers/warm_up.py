"""Compiles the kernels, or loads them from Numba's cache, ahead of the first click."""

from solvers import iterate, solve
from solvers.operators.blur import BOUNDARIES
from solvers.scenarios import scenario


def warm_up() -> None:
    """What the first page needs. Every worker does this as it starts."""
    problem = scenario(size=36).problem
    next(iterate(problem, "pdncg", spectra=True, preconditioner="always"))
    solve(problem, "auto", tol=1e-6, max_iterations=150)


def compile_the_rest() -> None:
    """The kernels of the other problems and methods, which are otherwise compiled when first used."""
    for case in (
        scenario(size=8),
        scenario("single-pixel", size=8, dictionary="framelet"),
        scenario("radar", size=256),
        scenario("mri", size=8, coils=2),
        scenario("ct", size=8, lower=0),
    ):
        solve(case.problem, "pdncg", max_iterations=20, max_cg_iterations=3)
        for method in ("admm", "pdhg"):
            solve(case.problem, method, max_iterations=20)
    solve(scenario(size=8).problem, "pdncg", precondition_with="incomplete")
    for boundary in BOUNDARIES:
        solve(scenario("deblur", size=8, boundary=boundary).problem, tol=1e-7)


if __name__ == "__main__":
    warm_up()
    compile_the_rest()
