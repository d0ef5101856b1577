"""Compiles the kernels, or loads them from Numba's cache, ahead of the first click."""

from solvers import iterate, solve
from solvers.scenarios import scenario


def warm_up() -> None:
    problem = scenario(size=36).problem
    next(iterate(problem, "pdncg", spectra=True, preconditioner="always"))
    solve(problem, "auto", tol=1e-6, max_iterations=150)


if __name__ == "__main__":
    warm_up()
