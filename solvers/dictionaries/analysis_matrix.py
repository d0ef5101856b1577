"""Recovering W* as a sparse matrix from a few products, where each coefficient depends on a few nearby pixels.

Pixels are coloured so that no coefficient depends on two of one colour. The response to a colour then gives those
entries of W*, and the response to the same pixels, each weighted by its index, gives their columns.
"""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from solvers.arrays import Array
from solvers.dictionaries.base import Dictionary
from solvers.dictionaries.multichannel import Multichannel, on_each_channel
from solvers.linalg.linear_map_checks import mismatch, probes, rounding

_WIDTHS = (1, 3, 5, 8)

_known: WeakKeyDictionary[Dictionary, Any] = WeakKeyDictionary()


def analysis_matrix_of(W: Dictionary) -> Any:
    """`sparse_analysis`, worked out once for each W."""
    if W.analysis_matrix is not None:
        return W.analysis_matrix
    if W not in _known and isinstance(W, Multichannel):
        matrix = analysis_matrix_of(W.base)
        _known[W] = None if matrix is None else on_each_channel(matrix, W.channels)
    elif W not in _known:
        _known[W] = sparse_analysis(W, rounding(W.defect))
    return _known[W]


def sparse_analysis(W: Dictionary, tolerance: float) -> Any:
    """W*, with a row for each entry of `W.analyse(x).ravel()`; None if its stencil is over 8 pixels wide."""
    x = probes(W.size)[0]
    wanted = W.analyse(x)
    for width in _WIDTHS:
        matrix = _from_colours(W, _colours(W.shape, width), wanted.size)
        if matrix is not None and mismatch(matrix @ x, wanted) <= tolerance:
            return matrix
    return None


def _colours(shape: tuple[int, ...], width: int) -> Array:
    """Pixels of one colour are at least `width` apart along each axis, even across an edge that wraps round."""
    colours = np.zeros((), int)
    for side in shape:
        stretches = np.array_split(np.arange(side), max(side // width, 1))
        along = np.concatenate([stretch - stretch[0] for stretch in stretches])
        colours = colours[..., None] * (along.max() + 1) + along
    return colours.ravel()


def _from_colours(W: Dictionary, colours: Array, count: int) -> Any:
    entries = []
    for colour in np.unique(colours):
        marked = (colours == colour).astype(np.float64)
        values, weighted = W.analyse(marked).ravel(), W.analyse(marked * np.arange(W.size)).ravel()
        rows = np.flatnonzero(np.abs(values) > 1e-13 * np.abs(values).max())
        indices = weighted[rows] / values[rows]
        columns = np.clip(indices.round(), 0, W.size - 1).astype(int)
        if (np.abs(indices - columns) > 0.1).any() or not marked[columns].all():
            return None
        entries.append((values[rows], rows, columns))
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    return sparse.csr_array((values, (rows, columns)), shape=(count, W.size))
