"""Six problems of the Sparco collection (van den Berg, Friedlander and others), rebuilt from their descriptions.

Each gives a matrix and the sparse coefficients that it acts on. The sizes and distributions are
Sparco's; the random numbers are ours.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pywt
from scipy import sparse

from solvers.arrays import Array
from solvers.linalg.transforms import inverse_dct

Instance = tuple[Any, Array]


def spikes(length: int, heights: Array, random: np.random.Generator) -> Array:
    """A vector with these heights at random places."""
    x = np.zeros(length)
    x[random.choice(length, heights.size, replace=False)] = heights
    return x


def _blocks(length: int) -> Array:
    """Donoho and Johnstone's Blocks. Rounding makes its flat stretches exactly flat."""
    return pywt.data.demo_signal("Blocks", length).round(12)


def _cosines_and_spikes(amplitudes: Mapping[int, float], count: int, random: np.random.Generator) -> Instance:
    """The dictionary [DCT, I], and coefficients for cosines of these amplitudes plus `count` Gaussian spikes."""
    length = 1024
    cosines = np.zeros(length)
    cosines[list(amplitudes)] = math.sqrt(length / 2) * np.array(list(amplitudes.values()))
    dictionary = np.hstack([inverse_dct(np.eye(length), axes=(0,)), np.eye(length)])
    return dictionary, np.r_[cosines, spikes(length, random.standard_normal(count), random)]


def blocksig(random: np.random.Generator) -> Instance:
    analysis = np.concatenate(pywt.wavedec(np.eye(1024), "haar", mode="periodization", level=5, axis=0))
    return sparse.csr_array(analysis.T), (analysis @ _blocks(1024)).round(12)


def cosspike(random: np.random.Generator) -> Instance:
    return _cosines_and_spikes({4: 4.0, 12: 2.0}, 120, random)


def gcosspike(random: np.random.Generator) -> Instance:
    dictionary, x = _cosines_and_spikes({3: 2.0, 9: 3.0, 20: -1.0}, 60, random)
    gaussian = random.standard_normal((300, len(dictionary)))
    return gaussian / np.linalg.norm(gaussian, axis=0) @ dictionary, x


def sgnspike(random: np.random.Generator) -> Instance:
    columns, _ = np.linalg.qr(random.standard_normal((2560, 600)))
    return columns.T, spikes(2560, random.choice([-1.0, 1.0], 20), random)


def gausspike(random: np.random.Generator) -> Instance:
    return random.standard_normal((256, 1024)), spikes(1024, random.standard_normal(32), random)


def blkheavi(random: np.random.Generator) -> Instance:
    return np.tri(128), np.diff(_blocks(128), prepend=0.0)


SPARCO: dict[str, Callable[[np.random.Generator], Instance]] = {
    build.__name__: build for build in (blocksig, cosspike, gcosspike, sgnspike, gausspike, blkheavi)
}
