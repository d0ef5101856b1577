"""Which rows of a transform are kept, and how the signal is shuffled first."""

from typing import Any

import numpy as np

from solvers.arrays import Array


def checked_indices(name: str, values: Any, size: int) -> Array:
    """Distinct indices into `size` things. Unsigned, so that kernels skip the test for negative ones."""
    indices = np.asarray(values)
    if indices.size == 0:
        raise ValueError(f"{name} is empty: give at least one index.")
    if indices.dtype.kind not in "iu" or indices.ndim != 1:
        raise TypeError(f"{name} must be a flat list of whole numbers; for a mask, pass np.flatnonzero(mask).")
    if indices.min() < 0 or indices.max() >= size:
        raise ValueError(f"{name} must lie in 0 to {size - 1}; got {indices.min()} to {indices.max()}.")
    if np.bincount(indices.astype(np.intp)).max() > 1:
        raise ValueError(f"{name} repeats an index: each may appear once.")
    return indices.astype(np.uint32)


def checked_permutation(values: Any, size: int) -> tuple[Array, Array]:
    """The permutation and its inverse."""
    permutation = checked_indices("permutation", values, size)
    if permutation.size != size:
        raise ValueError(f"permutation has {permutation.size} entries, but the signal has {size}.")
    inverse = np.empty_like(permutation)
    inverse[permutation] = np.arange(size)
    return permutation, inverse


def random_rows(
    size: int, count: int, random: np.random.Generator, *, constant: bool = True, weights: Array | None = None
) -> Array:
    """`count` sorted rows, drawn without replacement. Row 0, the constant one, is in or out as asked."""
    keys = random.exponential(size=size) / (1.0 if weights is None else weights.ravel())
    keys[0] = -1.0 if constant else np.inf
    return np.sort(np.argpartition(keys, count - 1)[:count])


def low_frequency_weights(shape: tuple[int, ...]) -> Array:
    """Sampling weights that fall with the square of the frequency."""
    frequencies = np.meshgrid(*(np.arange(side) / side for side in shape), indexing="ij")
    return 1 / (np.sum(np.square(frequencies), axis=0) + 1 / max(shape) ** 2)
