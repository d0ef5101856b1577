"""Which entry of a user's PSF is its origin: the centre, as `Blur` takes it, or the corner, as the FFT does."""

import numpy as np

from solvers.arrays import Array
from solvers.operators import Blur

# Values under this share of the peak may be background, and say nothing of where the PSF lies.
_BACKGROUND = 0.1
# In pixels. A symmetric PSF with an even side is half a pixel off.
_OFF_CENTRE = 0.75


def centred(psf: Array, picture: Array, truth: Array | None, boundary: str) -> tuple[Array, tuple[str, ...]]:
    """The PSF with its origin at `side // 2`, and notes on what was moved or is still off centre."""
    shifted, in_corner = np.fft.fftshift(psf), _lies_round_the_corner(psf, picture.shape)
    if truth is not None and (in_corner or _offset(psf)):
        kept, moved = (
            np.linalg.norm(Blur(picture.shape, each, boundary) @ truth.ravel() - picture.ravel())
            for each in (psf, shifted)
        )
        in_corner = bool(moved < kept) if max(kept, moved) > 2 * min(kept, moved) else in_corner
    notes = []
    if in_corner:
        psf = shifted
        notes.append("Centred the point-spread function, which was stored round its corner, as for the FFT.")
    if offset := _offset(psf):
        notes.append(
            f"The point-spread function lies ({offset}) pixels from its centre, index side // 2. Unless the blur "
            "itself moves the picture, the result is shifted the other way: crop or pad the PSF to centre it."
        )
    return psf, tuple(notes)


def _bright(psf: Array) -> Array:
    """Weights that sum to 1."""
    weights = np.where(psf >= _BACKGROUND * psf.max(), psf, 0)
    return weights / weights.sum()


def _offset(psf: Array) -> str:
    """From the centre to the centroid along each axis, as text; empty if the PSF is centred."""
    weights = _bright(psf)
    offsets = [
        (weights * (index - side // 2)).sum() for index, side in zip(np.indices(psf.shape), psf.shape, strict=True)
    ]
    peaks_in_corner = max(psf.shape) > 2 and psf.flat[0] > psf.ravel()[1:].max() and not np.allclose(psf, np.flip(psf))
    if max(map(abs, offsets)) < _OFF_CENTRE and not peaks_in_corner:
        return ""
    return ", ".join(f"{offset:+.1f}" for offset in offsets)


def _spread(psf: Array) -> float:
    """The mean squared distance from the centre."""
    squares = sum((index - side // 2) ** 2 for index, side in zip(np.indices(psf.shape), psf.shape, strict=True))
    return float((_bright(psf) * squares).sum())


def _is_symmetric(psf: Array) -> bool:
    """About index `side // 2`, wrapping round."""
    mirrored = np.roll(np.flip(psf), [1 - side % 2 for side in psf.shape], range(psf.ndim))
    return bool(np.abs(psf - mirrored).max() <= 1e-6 * psf.max())


def _lies_round_the_corner(psf: Array, picture_shape: tuple[int, ...]) -> bool:
    """A small one-sided kernel, such as a decay, is not enough: it is as likely to be meant as it stands."""
    shifted = np.fft.fftshift(psf)
    if max(psf.shape) < 3 or _spread(shifted) >= _spread(psf):
        return False
    if psf.flat[0] == psf.max() and _is_symmetric(shifted):
        return True
    profiles = [np.moveaxis(psf, axis, 0).reshape(side, -1).sum(axis=1) for axis, side in enumerate(psf.shape)]
    wraps = any(len(line) > 3 and min(line[1], line[-1]) > max(line[len(line) // 2], 0) for line in profiles)
    padded = any(side == full > 1 for side, full in zip(psf.shape, picture_shape, strict=True))
    return (wraps or padded) and _spread(shifted) < _spread(psf) / 3
