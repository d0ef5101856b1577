"""The Sparco problems whose signal is an image. Its coefficients are the unknowns."""

import itertools

import numpy as np
from scipy import sparse

from solvers.arrays import Array, in_double
from solvers.dictionaries import Wavelet
from solvers.kernels import signs
from solvers.operators import Blur, Operator
from solvers.operators.user_defined import Matrix
from solvers.scenarios.built_in_images import picture
from solvers.scenarios.sparco.instance import Instance, Mixture, Synthesised

_MIXING = ((0.2081, 0.0501, 0.7418), (0.6592, 0.1986, 0.1422), (0.1167, 0.6758, 0.2075))


class RandomSigns(Operator):
    """A matrix of ±size."""

    def __init__(self, shape: tuple[int, int], random: np.random.Generator, size: float = 1.0) -> None:
        super().__init__(shape)
        self._signs, self._size = 2 * random.integers(2, size=shape, dtype=np.int8) - 1, size
        self._transposed = self._signs.T.copy()

    def apply(self, x: Array) -> Array:
        return signs.multiply(self._signs, self._size * in_double(x))

    def apply_transpose(self, y: Array) -> Array:
        return signs.multiply(self._transposed, self._size * in_double(y))


def _blur(side: int, gain: float = 1.0) -> Blur:
    """Periodic, with the 9 × 9 kernel 1/(1 + i² + j²)."""
    squares = np.arange(-4, 5) ** 2
    kernel = 1 / (1 + squares + squares[:, None])
    return Blur((side, side), gain * kernel / kernel.sum())


def _in_wavelets(M: Operator, image: Array, wavelet: str) -> Instance:
    W = Wavelet(image.shape, wavelet, levels=5)
    return Synthesised(M, W), W.analyse(image.ravel())[0].round(12)


def _ball(side: int) -> tuple[Array, Array]:
    """A white ball with twelve black patches, on black; and how squarely each pixel of it faces the viewer."""
    y, x = np.meshgrid(*[np.linspace(-1.1, 1.1, side)] * 2, indexing="ij")
    facing = np.sqrt(np.maximum(1 - x**2 - y**2, 0))
    golden = (1 + 5**0.5) / 2
    corners = [np.roll((0, a, b * golden), k) for a, b, k in itertools.product((-1, 1), (-1, 1), range(3))]
    nearest = (np.stack([x, y, facing], axis=-1) @ np.transpose(corners)).max(axis=-1) / np.hypot(1, golden)
    return ((facing > 0) & (nearest < 0.95)).astype(float), facing


def soccer1(random: np.random.Generator) -> Instance:
    white, facing = _ball(256)
    image = (white * (0.4 + 0.6 * facing)).reshape(64, 4, 64, 4).mean(axis=(1, 3))
    return _in_wavelets(RandomSigns((3200, 4096), random), image, "db4")


def soccer2(random: np.random.Generator) -> Instance:
    return _in_wavelets(RandomSigns((3200, 4096), random), _ball(64)[0], "haar")


def yinyang(random: np.random.Generator) -> Instance:
    y, x = np.meshgrid(*[np.linspace(-1, 1, 64)] * 2, indexing="ij")
    image = np.where(x > 0.4 * np.sin(np.pi * y), 0.85 - 0.15 * (x**2 + y**2), 0.15 + 0.1 * np.sin(2 * x + y) ** 2)
    return _in_wavelets(RandomSigns((1024, 4096), random, 1 / 64), image, "haar")


def blurrycam(random: np.random.Generator) -> Instance:
    return _in_wavelets(_blur(256), picture("camera", 256), "haar")


def blurspike(random: np.random.Generator) -> Instance:
    return _blur(128), random.choice([-1.0, 0.0, 1.0], 128**2, p=[0.005, 0.99, 0.005])


def srcsep3(random: np.random.Generator) -> Instance:
    """Three mixtures of a photograph that has lost 36 columns, a whole one, and blurred stars."""
    W, kept = Wavelet((256, 256), "db4", levels=5), np.tile(random.permutation(256) < 220, 256)
    photographs = [W.analyse(picture(name, 256).ravel())[0] for name in ("camera", "astronaut")]
    largest = [each * (np.abs(each) > np.quantile(np.abs(each), 0.85)) for each in photographs]
    masks = (Matrix(sparse.diags_array(mask.astype(float))) for mask in (kept, np.ones(W.size)))
    A = Mixture(_MIXING, [*(Synthesised(mask, W) for mask in masks), _blur(256, gain=3.0)])
    return A, np.concatenate([*largest, random.random(W.size) < 0.01])
