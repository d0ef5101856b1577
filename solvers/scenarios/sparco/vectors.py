"""The Sparco problems whose signal is a short vector, and whose operator is a stored matrix."""

import math
from collections.abc import Mapping

import numpy as np
import pywt
from scipy import sparse
from scipy.linalg import toeplitz

from solvers.arrays import Array
from solvers.dictionaries import Wavelet
from solvers.linalg.transforms import dct, inverse_dct
from solvers.scenarios.sparco.instance import Instance, spikes
from solvers.systems.interior_point import analyse_rows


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


def blknheavi(random: np.random.Generator) -> Instance:
    lengths = np.sqrt(np.arange(1024, 0, -1))
    return np.tri(1024) / lengths, np.diff(_blocks(1024), prepend=0.0) * lengths


def p3poly(random: np.random.Generator) -> Instance:
    lengths = np.diff(np.r_[0, np.sort(random.integers(2048, size=4)), 2048])
    signal = np.concatenate([np.polyval(random.standard_normal(4), np.linspace(-3, 3, each)) for each in lengths])
    W = Wavelet(2048, "db4", levels=5)
    # Four vanishing moments annihilate a cubic, to rounding.
    return analyse_rows(W, random.standard_normal((600, 2048))), W.analyse(signal)[0].round(10)


def jitter(random: np.random.Generator) -> Instance:
    """One sample from each run of five."""
    samples = 5 * np.arange(200) + random.integers(5, size=200)
    return dct(np.eye(1000), axes=(0,))[samples], spikes(1000, random.standard_normal(3), random)


def spiketrn(random: np.random.Generator) -> Instance:
    """The kernel is a Gaussian's second derivative, cut off before its first side lobe's peak, where it is 1."""
    t = np.linspace(-1, 1, 1024)[467:] / 0.05
    kernel = np.pad((t**2 - 1) * np.exp(-(t**2) / 2), (0, 467))
    heights = random.choice([-1.0, 1.0], 12) * (0.1 + np.abs(random.standard_normal(12)))
    return toeplitz(kernel / kernel[0], np.zeros(1024)), spikes(1024, heights, random)
