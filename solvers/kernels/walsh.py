"""The fast Walsh-Hadamard transform."""

from solvers.arrays import Array
from solvers.kernels import kernel


@kernel
def walsh(x: Array) -> Array:
    """x ← Hx in place, for Sylvester's ±1 matrix H. The length is a power of two."""
    span = 1
    if x.size >= 4:
        # The first two stages together: their butterflies are too short to vectorise.
        for i in range(0, x.size, 4):
            a, b, c, d = x[i] + x[i + 1], x[i] - x[i + 1], x[i + 2] + x[i + 3], x[i + 2] - x[i + 3]
            x[i], x[i + 1], x[i + 2], x[i + 3] = a + c, b + d, a - c, b - d
        span = 4
    while span < x.size:
        for start in range(0, x.size, 2 * span):
            first, second = x[start : start + span], x[start + span : start + 2 * span]
            for i in range(span):
                first[i], second[i] = first[i] + second[i], first[i] - second[i]
        span *= 2
    return x
