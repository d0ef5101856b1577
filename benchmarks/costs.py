"""Our solvers against themselves: their cost in operator products, and how it grows with size and with 1/μ."""

import multiprocessing
import threading
import time
import tracemalloc
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import psutil

from benchmarks.measuring import median_seconds, paired_seconds
from solvers import Problem, Status, solve
from solvers.dictionaries import TotalVariation, Wavelet
from solvers.scenarios import scenario

Cost = tuple[str, float, float, str]  # what is measured, the figure, its upper target, and the raw numbers


def _phantom(size: int) -> Problem:
    """The paper's own large problem."""
    return scenario(size=size, noise=20).problem.with_c(0.0539)


def _solving(problem: Problem, method: str, **options: float) -> Callable[[], None]:
    def work() -> None:
        assert solve(problem, method, **options).status is Status.CONVERGED

    return work


def _working_bytes(problem: Problem, **options: int) -> int:
    solve(problem, max_iterations=35)  # else the cached Poisson factors count at one size and not at the other
    tracemalloc.start()
    solve(problem, **options)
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
    return median_seconds(_solving(_phantom(size), "pdncg"), 1), peak[0]


def costs(small: int, large: int, brain: Problem | None) -> Iterator[Cost]:
    problem, x = _phantom(small), np.random.default_rng(0).normal(size=small * small)

    def thousand_products() -> None:
        for _ in range(1000):
            problem.A.rmatvec(problem.A.matvec(x))

    newton, products = paired_seconds(_solving(problem, "pdncg"), thousand_products, 7)
    detail = f"{newton:.2f} s; {products:.2f} ms a product"
    yield f"`pdncg` at {small}² to tol = 1e-4, in products with AᵀA", 1000 * newton / products, 1500, detail

    tight, loose = paired_seconds(_solving(problem, "pdncg", mu=1e-13), _solving(problem, "pdncg", mu=1e-4), 5)
    yield "`pdncg` at μ = 1e-13 against μ = 1e-4", tight / loose, 3, f"{tight:.2f} s against {loose:.2f} s"

    steps, products = paired_seconds(
        lambda: solve(problem, "pdhg", tol=1e-15, max_iterations=1000), thousand_products, 7
    )
    detail = f"{steps:.2f} ms against {products:.2f} ms, with its gap checks"
    yield "One `pdhg` iteration against its A and Aᵀ", steps / products, 1.4, detail

    big, growth = _phantom(large), f"from {small}² to {large}²"
    after, before = paired_seconds(_solving(big, "auto"), _solving(problem, "auto"), 3)
    yield f"`auto`'s time to a proven 1e-4, {growth}", after / before, 30, f"{before:.2f} s to {after:.2f} s"
    before, after = (_working_bytes(each) / 1e6 for each in (problem, big))
    yield f"`auto`'s working memory {growth}", after / before, 16, f"{before:.1f} MB to {after:.0f} MB"

    for family, settings in (("ct", {"views": 45, "lower": 0}), ("mri", {"coils": 8})):
        pair = (scenario(family, size=side, **settings).problem for side in (small, round(small * 10**0.5)))
        before, after = (_working_bytes(each, max_iterations=35) / 1e6 for each in pair)
        yield (
            f"The same for `{family}`, at ten times the pixels",
            after / before,
            10.5,
            f"{before:.1f} MB to {after:.0f} MB",
        )

    uniform, shuffled = (
        solve(scenario(size=small, pattern=each).problem).iterations for each in ("uniform", "permuted")
    )
    what = "`auto`'s iterations on the unshuffled, uniform DCT, over those on the shuffled one"
    yield what, uniform / shuffled, 3, f"{uniform} against {shuffled}"

    scan = brain or scenario("mri", size=small, coils=8).problem
    mixed = scan.replace(W=TotalVariation(scan.shape) + 0.5 * Wavelet(scan.shape))
    both, alone = paired_seconds(_solving(mixed, "auto"), _solving(scan, "auto"), 3)
    what = f"TV + wavelets against TV alone, on {'the brain' if brain else 'the MRI phantom'}"
    yield what, both / alone, 3, f"{both:.2f} s against {alone:.2f} s"

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        seconds, peak = pool.submit(_pdncg_peak, large).result()
    yield f"`pdncg`'s peak memory at {large}², in GB", peak / 1e9, 3, f"converged in {seconds:.0f} s"
