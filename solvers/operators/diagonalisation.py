"""The form of an operator that a fast transform diagonalises."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.linalg.transforms import dct, inverse_dct, inverse_real_fourier, real_fourier


@dataclass(frozen=True)
class Diagonalisation:
    """Ax has the modes `response`·Tx, where T is the real FFT of the grid if `periodic`, and otherwise its DCT.

    The measurements are the modes at `rows`; with no `rows`, they are the picture that has those modes.
    """

    grid: tuple[int, int]
    periodic: bool
    response: Array
    rows: Array | None = None

    def modes(self, x: Array) -> Array:
        return real_fourier(x.reshape(self.grid)) if self.periodic else dct(x.reshape(self.grid))

    def signal(self, modes: Array) -> Array:
        """The flat signal with these modes, which it overwrites."""
        picture = inverse_real_fourier(modes, self.grid[1]) if self.periodic else inverse_dct(modes, out=modes)
        return picture.ravel()

    def data_modes(self, b: Array) -> Array:
        if self.rows is None:
            return self.modes(b)
        modes = np.zeros(self.grid)
        modes.flat[self.rows] = b
        return modes

    def data(self, modes: Array) -> Array:
        """The measurements with these modes, which it may overwrite."""
        return self.signal(modes) if self.rows is None else modes.ravel()[self.rows]

    def laplacian(self) -> Array:
        """The eigenvalue of ∇ᵀ∇ at each mode; if `periodic`, with differences that wrap round."""
        return laplacian_symbol(self.grid, self.periodic)[:, : self.response.shape[1]]


def laplacian_symbol(grid: tuple[int, ...], periodic: bool = False) -> Array:
    turn = np.pi if periodic else np.pi / 2
    down, across = (4 * np.sin(turn * np.arange(side) / side) ** 2 for side in grid)
    return down[:, None] + across
