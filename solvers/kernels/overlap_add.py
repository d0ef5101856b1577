"""Cutting a periodic signal into half-overlapping windowed pieces, and adding them back."""

from solvers.arrays import Array
from solvers.kernels import kernel


@kernel
def cut(hops: Array, window: Array, pieces: Array) -> None:
    """pieces[i] = window·(hops[i], hops[i + 1]), then zeros. The last piece wraps round to the first hop."""
    count, hop = hops.shape
    for i in range(count):
        for half in range(2):
            source, taper, piece = hops[(i + half) % count], window[half], pieces[i, half * hop :]
            for k in range(hop):
                piece[k] = taper[k] * source[k]
        pieces[i, 2 * hop :] = 0


@kernel
def overlap_add(pieces: Array, window: Array, hops: Array) -> None:
    """Adds the adjoint of `cut` to `hops`."""
    count, hop = hops.shape
    for i in range(count):
        for half in range(2):
            target, taper, piece = hops[(i + half) % count], window[half], pieces[i, half * hop :]
            for k in range(hop):
                target[k] += taper[k] * piece[k]
