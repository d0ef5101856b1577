"""The built-in dictionaries and operators as matrices, built from their definitions and none of their code."""

from functools import cache, partial, reduce

import numpy as np
import pywt
from curvelets.numpy import UDCT
from scipy import linalg, ndimage, sparse

from solvers.dictionaries import Curvelet, Framelet, GaborFrame, Identity, TotalVariation, Wavelet
from solvers.dictionaries.multichannel import Multichannel
from solvers.dictionaries.sums import Sum
from solvers.operators import Blur, PartialDCT, PartialFourier, PartialWalsh
from solvers.operators.multichannel import PerChannel
from solvers.operators.user_defined import Matrix


def analysis_matrices(W):
    """W* as one sparse matrix for each member of a group. Only W's type and parameters are read."""
    match W:
        case Multichannel():
            picks = np.eye(W.channels)
            return [sparse.kron(part, pick[None]) for pick in picks for part in analysis_matrices(W.base)]
        case Sum():
            return side_by_side([[weight * part for part in analysis_matrices(each)] for weight, each in W.terms])
        case TotalVariation():
            return difference_matrices(W.shape)
        case Identity():
            return [sparse.eye_array(W.size, format="csr")]
        case Wavelet():
            return [wavelet_matrix(W.shape, W.wavelet, W.levels)]
        case Framelet():
            return [framelet_matrix(W.shape, W.levels)]
        case Curvelet():
            return curvelet_matrices(W.shape, W.scales)
        case GaborFrame():
            return [gabor_matrix(W.size, W.windows)]
    raise TypeError(f"{type(W).__name__} has no definition here: add one, or give its matrices to objective_of.")


def side_by_side(penalties):
    """The matrices of a sum of penalties. A member that a smaller group lacks is zero."""
    members = range(max(map(len, penalties)))
    return [sparse.vstack([parts[k] if k < len(parts) else 0 * parts[0] for parts in penalties]) for k in members]


def dense(A):
    """A as an array. An operator with no definition here, such as a user's, is defined by its products."""
    match A:
        case PartialDCT():
            return sampled(dct_matrix(A.signal_shape), A.rows, A.permutation)
        case PartialWalsh():
            return sampled(walsh_matrix(A.shape[1], A.signed), A.rows, A.permutation)
        case Blur():
            return blur_matrix(A.signal_shape, A.psf, A.boundary)
        case PartialFourier():
            return fourier_matrix(A.mask, A.maps)
        case PerChannel():
            return np.kron(dense(A.inner), np.eye(A.channels))
        case Matrix():
            A = A.matrix
    return A @ np.eye(A.shape[1])


def matrix_of(function, shape):
    return np.stack([function(column.reshape(shape)).ravel() for column in np.eye(np.prod(shape))], axis=1)


@cache
def curvelet_matrices(shape, scales):
    """The package's transform of the image, padded with zeros to sides that 4 and the coarsest scale divide."""
    unit = max(4, 2 ** (scales - 1))
    padded = tuple(unit * -(-side // unit) for side in shape)
    transform, margins = UDCT(padded, num_scales=scales), [(0, a - b) for a, b in zip(padded, shape, strict=True)]
    matrix = matrix_of(lambda image: transform.vect(transform.forward(np.pad(image, margins))), shape)
    return [sparse.csr_array(matrix.real), sparse.csr_array(matrix.imag)]


def difference_matrices(shape):
    height, width = shape if len(shape) == 2 else (1, shape[0])

    def forward(size):
        return sparse.diags([np.r_[-np.ones(size - 1), 0], np.ones(size - 1)], [0, 1], shape=(size, size))

    return [sparse.kron(forward(height), sparse.eye(width)), sparse.kron(sparse.eye(height), forward(width))]


@cache
def wavelet_matrix(shape, name, levels):
    """A product of one factor for each level, which transforms the corner that holds the approximation."""
    matrix, corner = np.eye(np.prod(shape)), np.arange(np.prod(shape)).reshape(shape)
    for _ in range(levels):
        level = reduce(np.kron, [_wavelet_level(side, pywt.Wavelet(name)) for side in corner.shape])
        matrix[corner.ravel()] = level @ matrix[corner.ravel()]
        corner = corner[tuple(slice((side + 1) // 2) for side in corner.shape)]
    return sparse.csr_array(matrix)


def _wavelet_level(side, filters):
    """Rows: the low-pass filter at every second place round a circle, an odd side's last sample, the high-pass."""
    half = side // 2
    low, high = np.zeros((2, half, side))
    for row, tap in np.ndindex(half, filters.dec_len):
        place = (2 * row + filters.dec_len // 2 - tap) % (2 * half)
        low[row, place] += filters.dec_lo[tap]
        high[row, place] += filters.dec_hi[tap]
    return np.vstack([low, np.eye(side)[2 * half :], high])


@cache
def framelet_matrix(shape, levels):
    def bands(low):
        found = []
        for step in 2 ** np.arange(levels):
            filters = np.zeros((3, 2 * step + 1))
            filters[:, ::step] = np.array([[1, 2, 1], [-np.sqrt(2), 0, np.sqrt(2)], [-1, 2, -1]]) / 4
            low, *details = (
                ndimage.correlate(low, reduce(np.multiply.outer, filters[list(choice)]), mode="reflect")
                for choice in np.ndindex((3,) * low.ndim)
            )
            found = details + found
        return np.array([low, *found])

    return sparse.csr_array(matrix_of(bands, [side for side in shape if side > 1] or [1]))


@cache
def gabor_matrix(size, windows):
    """Windowed cosines and sines, on the signal padded with zeros to whole hops and made periodic."""
    atoms = []
    for length in windows:
        t, hop = np.arange(length), length // 2
        period = hop * int(np.ceil(size / hop))
        window = np.sin(np.pi / 2 * np.sin(np.pi * (t + 0.5) / length) ** 2) / np.sqrt(sum(windows))
        waves = [part(np.exp(-1j * np.pi * k * t / length)) for k in range(1, length) for part in (np.real, np.imag)]
        waves = [np.full(length, 0.5**0.5), *waves, 0.5**0.5 * (-1.0) ** t]
        for start in range(0, period, hop):
            atoms += [np.bincount((start + t) % period, window * wave, period)[:size] for wave in waves]
    return sparse.csr_array(np.array(atoms))


def sampled(full, rows, permutation):
    """These rows of a transform of x[permutation]."""
    return full[rows] if permutation is None else full[rows][:, np.argsort(permutation)]


def dct_matrix(shape):
    def cosines(n):
        k, t = np.ogrid[:n, :n]
        return np.sqrt((2 - (k == 0)) / n) * np.cos(np.pi * k * (t + 0.5) / n)

    return reduce(np.kron, map(cosines, shape))


def fourier_matrix(mask, maps):
    """Positions and frequencies are both counted from index side // 2."""

    def waves(n):
        centred = np.arange(n) - n // 2
        return np.exp(-2j * np.pi * np.outer(centred, centred) / n) / np.sqrt(n)

    rows = reduce(np.kron, map(waves, mask.shape))[mask.ravel()]
    return rows if maps is None else np.vstack([rows * coil.ravel() for coil in maps])


def walsh_matrix(n, signed):
    return (linalg.hadamard(2 ** int(np.ceil(np.log2(n))))[:n, :n] + (not signed)) / np.sqrt(n)


def blur_matrix(shape, psf, boundary):
    mode = {"periodic": "wrap", "reflective": "reflect"}[boundary]
    return matrix_of(partial(ndimage.convolve, weights=psf, mode=mode), shape)
