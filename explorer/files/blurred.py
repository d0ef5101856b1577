"""From a user's variables to a blurred picture and its point-spread function."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from explorer.files import limits
from explorer.files.choices import Origin
from explorer.files.images import picture_from_array
from explorer.files.known import take_noise_norm, take_truth
from explorer.files.limits import Refused, dimensions
from explorer.files.roles import Cast
from solvers.arrays import Array


@dataclass(frozen=True, eq=False)
class Blurred:
    """`picture` and `psf` are 2-D, with pixels of one size."""

    picture: Array
    psf: Array
    notes: tuple[str, ...] = ()
    truth: Array | None = None
    noise_norm: float | None = None
    origin: Origin | None = None


def is_picture(cast: Cast, key: str) -> bool:
    variable = cast.variables[key]
    return variable.from_image or not (cast.is_vector(key) or sparse.issparse(variable.values))


def take_blurred(cast: Cast) -> Blurred:
    arrays = [key for key in cast.free() if cast.size(key) > 1 or cast.variables[key].from_image]
    psfs = cast.named("psf", arrays)
    if not psfs:
        pictures = [key for key in arrays if is_picture(cast, key)]
        pictures = [key for key in pictures if key not in cast.named("picture", pictures)] or pictures
        psfs = [key for key in pictures if cast.size(key) == min(map(cast.size, pictures))]
    if not psfs:
        raise Refused(f"Found no point-spread function in {cast.sources}: add it, as an array or an image.")
    psf_key = cast.one("psf", psfs, "the point-spread function")
    others = [key for key in arrays if key != psf_key and cast.size(key) >= cast.size(psf_key)]
    others = others or [key for key in arrays if key != psf_key and is_picture(cast, key)]
    unnamed = [key for key in others if key not in cast.named("truth", others)] or others
    if not (pictures := cast.named("picture", unnamed) or unnamed):
        raise Refused(f"Found only a point-spread function in {cast.sources}: add the blurred picture.")
    picture_key = cast.one("picture", pictures, "the blurred picture")
    if cast.size(picture_key) > limits.MATRIX_SIDE:
        raise Refused(
            f"{cast.title(picture_key)} is {dimensions(cast.shape(picture_key))}, and a blurred picture, which cannot "
            f"be shrunk, may have {limits.MATRIX_SIDE / 1e6:g} megapixels: crop it."
        )
    picture, psf = _grey(cast, picture_key, "the blurred picture"), _grey(cast, psf_key, "the point-spread function")
    if psf.shape[0] == 1 and cast.shape(psf_key)[1:] == (1,) and len(picture) > 1:
        psf = psf.T
    if psf.shape[0] > picture.shape[0] or psf.shape[1] > picture.shape[1]:
        raise Refused(f"{cast.title(psf_key)} is larger than {cast.title(picture_key)}: crop it, or swap their roles.")
    if not psf.sum() > 1e-9 * np.abs(psf).sum():
        raise Refused(f"{cast.title(psf_key)} has no positive sum: give a point-spread function, bright on black.")
    noise_norm, truth = take_noise_norm(cast, picture.size), take_truth(cast, picture.size)
    if truth is not None and truth.shape != np.squeeze(picture).shape:
        raise Refused(f"The true image in {cast.sources} is not shaped like the picture: choose truth as none.")
    # A stored truth fixes the scale, unless an image file has lost it.
    if abs(psf.sum() - 1) > 1e-12 and (truth is None or cast.variables[psf_key].from_image):
        psf = psf / psf.sum()
        cast.notes.append("Scaled the point-spread function to sum to 1.")
    truth = None if truth is None else truth.reshape(picture.shape)
    return Blurred(picture, psf, tuple(dict.fromkeys(cast.notes)), truth, noise_norm)


def _grey(cast: Cast, key: str, what: str) -> Array:
    values = cast.take_dense(key, what)
    if values.ndim <= 2:
        return np.ascontiguousarray(np.atleast_2d(values))
    picture = picture_from_array(cast.variables[key].values, cast.title(key), None)
    cast.notes += picture.notes
    return picture.pixels
