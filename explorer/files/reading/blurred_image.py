"""From a user's variables to a blurred picture and its point-spread function."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from scipy import sparse

from explorer.files.formats import size_limits
from explorer.files.formats.ambiguity import Ambiguous
from explorer.files.formats.size_limits import FileRefused, dimensions
from explorer.files.reading.content import NOISE, Saved
from explorer.files.reading.grey_image import picture_from_array
from explorer.files.reading.measured_scenario import Measured, OwnOptions
from explorer.files.reading.psf_recognition import has_psf_name, looks_like_psf
from explorer.files.reading.truth_and_noise import take_noise_norm, take_truth
from explorer.files.reading.variable_roles import RoleAssignment
from solvers.arrays import Array
from solvers.scenarios import Scenario, user_data


@dataclass(frozen=True, eq=False)
class BlurredImage(Measured):
    """`picture` and `psf` are 2-D, with pixels of one size."""

    kind = "blurred"
    invitation = "A blurred picture and its point-spread function. Put “psf” in the name of that file."
    form = (NOISE,)
    settings = ("boundary",)

    picture: Annotated[Array, Saved("array", axes=(None, None))]
    psf: Annotated[Array, Saved("array", axes=(None, None))]
    truth: Annotated[Array | None, Saved("signal")] = None
    noise_norm: Annotated[float | None, Saved("number")] = None

    def with_penalty(self, options: OwnOptions, **penalty: Any) -> Scenario:
        return user_data.blurred(
            self.picture, self.psf, boundary=options.boundary, truth=self.truth, noise_norm=self.noise_norm, **penalty
        )


class OnlyPictures(Ambiguous):
    """Several pictures, of which none seems to be a point-spread function."""


def is_picture(roles: RoleAssignment, key: str) -> bool:
    variable = roles.variables[key]
    return variable.from_image or not (roles.is_vector(key) or sparse.issparse(variable.values))


def take_blurred(roles: RoleAssignment) -> BlurredImage:
    arrays = [key for key in roles.free() if roles.size(key) > 1 or roles.variables[key].from_image]
    psfs = roles.named("psf", arrays)
    if not psfs:
        pictures = [key for key in arrays if is_picture(roles, key)]
        pictures = [key for key in pictures if key not in roles.named("picture", pictures)] or pictures
        psfs = [key for key in pictures if roles.size(key) == min(map(roles.size, pictures))]
        if psfs and not roles.choices.keys() & {"picture", "truth"} and not any(_may_be_psf(roles, k) for k in psfs):
            question = f"Nothing in {roles.sources} looks like a point-spread function. If one is, which?"
            raise OnlyPictures(question, "psf", psfs)
    if not psfs:
        raise FileRefused(f"Found no point-spread function in {roles.sources}: add it, as an array or an image.")
    psf_key = roles.one("psf", psfs, "the point-spread function")
    others = [key for key in arrays if key != psf_key and roles.size(key) >= roles.size(psf_key)]
    others = others or [key for key in arrays if key != psf_key and is_picture(roles, key)]
    unnamed = [key for key in others if key not in roles.named("truth", others)] or others
    if not (pictures := roles.named("picture", unnamed) or unnamed):
        raise FileRefused(f"Found only a point-spread function in {roles.sources}: add the blurred picture.")
    picture_key = roles.one("picture", pictures, "the blurred picture")
    if roles.size(picture_key) > size_limits.MATRIX_SIDE:
        raise FileRefused(
            f"{roles.title(picture_key)} is {dimensions(roles.shape(picture_key))}, "
            "and a blurred picture, which cannot "
            f"be shrunk, may have {size_limits.MATRIX_SIDE / 1e6:g} megapixels: crop it."
        )
    picture, psf = _grey(roles, picture_key, "the blurred picture"), _grey(roles, psf_key, "the point-spread function")
    if psf.shape[0] == 1 and roles.shape(psf_key)[1:] == (1,) and len(picture) > 1:
        psf = psf.T
    if psf.shape[0] > picture.shape[0] or psf.shape[1] > picture.shape[1]:
        raise FileRefused(
            f"{roles.title(psf_key)} is larger than {roles.title(picture_key)}: crop it, or swap their roles."
        )
    if not psf.sum() > 1e-9 * np.abs(psf).sum():
        raise FileRefused(f"{roles.title(psf_key)} has no positive sum: give a point-spread function, bright on black.")
    noise_norm, truth = take_noise_norm(roles, picture.size), take_truth(roles, picture.size)
    if truth is not None and truth.shape != np.squeeze(picture).shape:
        raise FileRefused(f"The true image in {roles.sources} is not shaped like the picture: choose truth as none.")
    # A stored truth fixes the scale, unless an image file has lost it.
    if abs(psf.sum() - 1) > 1e-12 and (truth is None or roles.variables[psf_key].from_image):
        psf = psf / psf.sum()
        roles.notes.append("Scaled the point-spread function to sum to 1.")
    truth = None if truth is None else truth.reshape(picture.shape)
    return BlurredImage(picture, psf, truth, noise_norm, notes=roles.distinct_notes)


def _may_be_psf(roles: RoleAssignment, key: str) -> bool:
    return has_psf_name(key) or looks_like_psf(roles.variables[key].values)


def _grey(roles: RoleAssignment, key: str, what: str) -> Array:
    values = roles.take_dense(key, what)
    if values.ndim <= 2:
        return np.ascontiguousarray(np.atleast_2d(values))
    picture = picture_from_array(roles.variables[key].values, roles.title(key), None)
    roles.notes += picture.notes
    return picture.pixels
