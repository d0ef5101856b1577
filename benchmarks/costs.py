"""Our solvers against themselves: their cost in operator products, and how it grows with size and with 1/μ."""

import multiprocessing
import threading
import time
import tracemalloc
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import psutil

from benchmarks.measuring import median_seconds
from solvers import Problem, Status, solve
from solvers.scenarios import scenario

Cost = tuple[str, float, float, str]  # what is measured, the figure, its upper target, and the raw numbers


def _phantom(size: int) -> Problem:
    """The paper's own large problem."""
    return scenario(size=size, noise=20).problem.with_c(0.0539)


def _converged_seconds(problem: Problem, method: str, repeats: int = 3, **options: float) -> float:
    def work() -> None:
        assert solve(problem, method, **options).status is Status.CONVERGED

    return median_seconds(work, repeats)


def _working_bytes(problem: Problem) -> int:
    tracemalloc.start()
    solve(problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _pdncg_peak(size: int) -> tuple[float, int]:
    """Run in a process of its own: the time, and the most that it held in memory."""
    process, peak = psutil.Process(), [0]

    def watch() -> None:
        while True:
            peak[0] = max(peak[0], process.memory_info().rss)
            time.sleep(0.005)

    threading.Thread(target=watch, daemon=True).start()
    return _converged_seconds(_phantom(size), "pdncg", 1), peak[0]


def costs(small: int, large: int) -> Iterator[Cost]:
    problem, x = _phantom(small), np.random.default_rng(0).normal(size=small * small)
    product = median_seconds(lambda: [problem.A.rmatvec(problem.A.matvec(x)).size for _ in range(100)], 7) / 100
    newton = _converged_seconds(problem, "pdncg", 5)
    detail = f"{newton:.2f} s; {product * 1e3:.2f} ms a product"
    yield f"`pdncg` at {small}² to tol = 1e-4, in products with AᵀA", newton / product, 1500, detail

    loose, tight = (_converged_seconds(problem, "pdncg", mu=mu) for mu in (1e-4, 1e-13))
    yield "`pdncg` at μ = 1e-13 against μ = 1e-4", tight / loose, 3, f"{tight:.2f} s against {loose:.2f} s"

    step = median_seconds(lambda: solve(problem, "pdhg", tol=1e-15, max_iterations=1000), 5) / 1000
    yield "One `pdhg` iteration against its A and Aᵀ", step / product, 1.4, f"{step * 1e3:.2f} ms, checks included"

    big, growth = _phantom(large), f"from {small}² to {large}²"
    before, after = (_converged_seconds(each, "auto") for each in (problem, big))
    yield f"`auto`'s time {growth}", after / before, 30, f"{before:.2f} s to {after:.2f} s"
    before, after = (_working_bytes(each) / 1e6 for each in (problem, big))
    yield f"`auto`'s working memory {growth}", after / before, 16, f"{before:.1f} MB to {after:.0f} MB"

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        seconds, peak = pool.submit(_pdncg_peak, large).result()
    yield f"`pdncg`'s peak memory at {large}², in GB", peak / 1e9, 3, f"converged in {seconds:.0f} s"
