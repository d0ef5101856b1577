"""The Sparco problems that separate sounds from two mixtures of them, each 14,583 samples at 8 kHz."""

from collections.abc import Sequence

import numpy as np

from solvers.arrays import Array
from solvers.linalg.transforms import dct, inverse_dct
from solvers.operators import Operator
from solvers.scenarios.sparco.instance import Instance, Mixture

_SAMPLES, _RATE = 14_583, 8000
_BLOCKS, _HOP = 56, 256


class WindowedDCT(Operator):
    """Sums 56 blocks of 512 cosines that overlap by half, under a sine window."""

    def __init__(self) -> None:
        super().__init__((_SAMPLES, 2 * _HOP * _BLOCKS))
        self._window = np.tile(np.sin(np.pi * (np.arange(2 * _HOP) + 0.5) / (2 * _HOP)), (_BLOCKS, 1))
        # With nothing to overlap, the two ends are left whole. The rows are then orthonormal.
        self._window[0, :_HOP] = self._window[-1, _HOP:] = 1.0

    def apply(self, x: Array) -> Array:
        blocks = self._window * inverse_dct(x.reshape(_BLOCKS, -1), axes=(1,))
        halves = np.zeros((_BLOCKS + 1, _HOP))
        halves[:-1] = blocks[:, :_HOP]
        halves[1:] += blocks[:, _HOP:]
        return halves.ravel()[:_SAMPLES]

    def apply_transpose(self, y: Array) -> Array:
        halves = np.pad(y, (0, (_BLOCKS + 1) * _HOP - _SAMPLES)).reshape(-1, _HOP)
        return dct(self._window * np.hstack([halves[:-1], halves[1:]]), axes=(1,)).ravel()


def _notes(lowest: float, count: int, decay: float, random: np.random.Generator) -> Array:
    """Struck notes from the octave above `lowest` Hz. Higher harmonics are weaker, and die sooner."""
    t, sound = np.arange(_SAMPLES) / _RATE, np.zeros(_SAMPLES)
    for start in np.arange(count) * t[-1] / count:
        pitch, since = lowest * 2 ** (random.integers(12) / 12), np.maximum(t - start, 0)
        for k in range(1, 7):
            sound += np.exp(-decay * k**0.5 * since) * np.sin(2 * np.pi * k * pitch * since) / k
    return sound


def _vowels(random: np.random.Generator) -> Array:
    """Harmonics of a gliding pitch, shaped by a resonance that moves with each syllable."""
    t = np.arange(_SAMPLES) / _RATE
    pitch = 130 + 25 * np.sin(2 * np.pi * 0.8 * t)
    phase, resonance = 2 * np.pi * np.cumsum(pitch) / _RATE, random.uniform(300, 900, 8)[(4 * t).astype(int)]
    harmonics = (np.sin(k * phase) / (1 + ((k * pitch - resonance) / 150) ** 2) for k in range(1, 20))
    return np.sin(4 * np.pi * t) ** 2 * sum(harmonics)


def _mixed(mixing: Sequence[Sequence[float]], sounds: list[Array]) -> Instance:
    """Many coefficients give the same sounds. Those returned are the least in ℓ₂, and not the sparsest."""
    frame = WindowedDCT()
    coefficients = np.concatenate([frame.apply_transpose(0.1 * sound / sound.std()) for sound in sounds])
    return Mixture(mixing, [frame] * len(sounds)), coefficients


def srcsep1(random: np.random.Generator) -> Instance:
    return _mixed(((0.1375, 0.7250), (0.9905, 0.6888)), [_notes(110, 6, 4.0, random), _notes(262, 4, 2.0, random)])


def srcsep2(random: np.random.Generator) -> Instance:
    sounds = [_notes(110, 6, 4.0, random), _notes(262, 4, 2.0, random), _vowels(random)]
    return _mixed(((0.6118, 0.9648, 0.2360), (0.7910, 0.2629, 0.9718)), sounds)
