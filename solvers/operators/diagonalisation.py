"""The form of an operator that a fast transform diagonalises."""

from collections.abc import Sequence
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

    def unreached(self, b: Array) -> Array | float:
        """The part of b that `data_modes` loses."""
        return 0.0

    def laplacian(self) -> Array:
        """The eigenvalue of ∇ᵀ∇ at each mode; if `periodic`, with differences that wrap round."""
        return laplacian_symbol(self.grid, self.periodic)[:, : self.response.shape[1]]


@dataclass(frozen=True, kw_only=True)
class _StackedForm(Diagonalisation):
    """Each mode is shared out among the parts' measurements. The squares of its shares sum to 1."""

    parts: Sequence[Diagonalisation]
    shares: Sequence[Array]
    starts: Array  # of each part's measurements but the first

    def data_modes(self, b: Array) -> Array:
        pieces = zip(self.parts, self.shares, np.split(b, self.starts), strict=True)
        return np.sum([share.conj() * part.data_modes(own) for part, share, own in pieces], axis=0)

    def data(self, modes: Array) -> Array:
        return np.concatenate([part.data(share * modes) for part, share in zip(self.parts, self.shares, strict=True)])

    def unreached(self, b: Array) -> Array:
        return b - self.data(self.data_modes(b))


def stacked_form(forms: Sequence[Diagonalisation | None], starts: Array) -> Diagonalisation | None:
    """The form of operators one above another, if one transform diagonalises them all."""
    parts = [form for form in forms if form is not None]
    if len(parts) < len(forms) or len({(part.grid, part.periodic) for part in parts}) > 1:
        return None
    response = np.sqrt(np.sum([np.abs(part.response).astype(np.float64) ** 2 for part in parts], axis=0))
    divisor = np.where(response > 0, response, 1.0)
    shares = [part.response / divisor for part in parts]
    return _StackedForm(parts[0].grid, parts[0].periodic, response, parts=parts, shares=shares, starts=starts)


def laplacian_symbol(grid: tuple[int, ...], periodic: bool = False) -> Array:
    turn = np.pi if periodic else np.pi / 2
    down, across = (4 * np.sin(turn * np.arange(side) / side) ** 2 for side in grid)
    return down[:, None] + across
