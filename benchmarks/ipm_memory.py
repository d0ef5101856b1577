"""Peak memory of the interior point method on a long partial DCT.

Run from the checkout: python -m benchmarks.ipm_memory [log2 of the length]
"""

import sys

import psutil

from solvers import solve
from solvers.diagnostics.quality import relative_error
from solvers.scenarios import scenario


def peak_bytes() -> int:
    """The most memory that this process has held, imports included."""
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def main(exponent: int = 18) -> None:
    case = scenario("sparse", signal="dct", length=2**exponent, noise=None)
    assert case.truth is not None
    result = solve(case.problem, "ipm")
    print(f"n = 2^{exponent}: {result.status} after {result.iterations} iterations and {result.matvecs} matvecs")
    print(f"relative error {relative_error(result.x, case.truth):.1e}, peak memory {peak_bytes() / 1e6:.0f} MB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
