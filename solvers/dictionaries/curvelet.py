"""The curvelet frame, by the `curvelets` package's uniform discrete transform (Nguyen and Chauris, 2010)."""

from typing import Any

import numpy as np

from solvers.arrays import Array, checked_shape, working
from solvers.dictionaries.base import Dictionary
from solvers.options import Option

_SCALES = Option(name="scales", kind=int, low=2, high=7, unset="auto")


class Curvelet(Dictionary):
    """Curvelets: a tight frame, WW* = I, of needles at several scales and angles, in which smooth edges are sparse.

    It is redundant, with about two complex coefficients for each pixel, and coherent. A coefficient's real and
    imaginary parts are one group. Edges are periodic, after padding with zeros to the sides that the transform needs.

    Parameters
    ----------
    shape : (int, int)
        The image's.
    scales : int, optional
        The coarsest has no angles, the next has 6, and each finer one twice as many. By default 3, and 4 for
        images whose sides are at least 256.

    Examples
    --------
    >>> import numpy as np
    >>> from solvers.dictionaries import Curvelet
    >>> W, x = Curvelet((30, 21)), np.arange(630.0)
    >>> np.allclose(W.synthesise(W.analyse(x)), x)
    True
    """

    def __init__(self, shape: Any, scales: int | None = None) -> None:
        from curvelets.numpy import UDCT  # a tenth of a second, which most programs need not spend

        if len(sides := checked_shape(shape, (1, 2, 3))) != 2:
            raise ValueError(f"Curvelets are for an image, but the signal has shape {sides}: give (height, width).")
        super().__init__(sides)
        self.scales: int = _SCALES.check(scales) or (4 if min(sides) >= 256 else 3)
        # On any other sides, the transform is silently not tight.
        multiple = max(4, 2 ** (self.scales - 1))
        self._padding = [(0, -side % multiple) for side in sides]
        self._transform: Any = UDCT(tuple(side + -side % multiple for side in sides), num_scales=self.scales)

    def analyse(self, x: Array) -> Array:
        image = np.pad(working(x).astype(np.float64, copy=False).reshape(self.shape), self._padding)
        coefficients = self._transform.vect(self._transform.forward(image))
        return np.stack([coefficients.real, coefficients.imag])

    def synthesise(self, g: Array) -> Array:
        real, imaginary = g.astype(np.float64, copy=False).reshape(2, -1)
        image = self._transform.backward(self._transform.struct(real + 1j * imaginary))
        return image[: self.shape[0], : self.shape[1]].flatten()

    def __repr__(self) -> str:
        return f"Curvelet({self.shape}, scales={self.scales})"
