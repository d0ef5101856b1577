"""Telling which kind of problem a user's variables make."""

from collections.abc import Callable, Mapping
from typing import Any

from scipy import sparse

from explorer.files.formats.base import Variable
from explorer.files.reading.blurred_image import BlurredImage, is_picture, take_blurred
from explorer.files.reading.k_space import KSpace, k_space_candidates, take_k_space
from explorer.files.reading.measurements import Measurements, fitting_pairs, take_measurements
from explorer.files.reading.sinogram import Sinogram, sinogram_candidates, take_sinogram
from explorer.files.reading.variable_roles import K_SPACE_CHOICES, MATRIX_CHOICES, SINOGRAM_CHOICES, RoleAssignment

Measured = Measurements | BlurredImage | KSpace | Sinogram


def identify(variables: Mapping[str, Variable], choices: Mapping[str, str] = {}, shape: Any = None) -> Measured:
    """Finds the variables' roles by their names and shapes, or raises `Ambiguous` to ask for one.

    `choices` names the variable for `A`, `b`, `truth`, `psf` or `picture`. Its `shape` is a variable or such
    as "48x64", its `noise_norm` a variable or a number, and its `order` "row-major" or "column-major".
    """
    roles = RoleAssignment(variables, choices)
    if reader := scan_reader(roles):
        return reader(roles)
    roles.refuse_choices(["slice"], "a matrix or a blur")
    return take_blurred(roles) if _is_blur(roles) else take_measurements(roles, shape)


def scan_reader(roles: RoleAssignment) -> Callable[[RoleAssignment], Measured] | None:
    """How to read the variables, if they are a scan. Those that also hold a matrix or a PSF are not."""
    for choices, reader in ((K_SPACE_CHOICES, take_k_space), (SINOGRAM_CHOICES, take_sinogram)):
        if roles.choices.keys() & choices:
            return reader
    free = roles.free()
    if roles.choices.keys() & MATRIX_CHOICES or roles.named("psf", free):
        return None
    scan_parts = [key for role in ("angles", "mask", "dark", "white") for key in roles.named(role, free)]
    if roles.named("A", [A for A, _ in fitting_pairs(roles, free, free)]) and not roles.named("mask", free):
        return None
    if k_space_candidates(roles):
        return take_k_space
    others = [key for key in free if key not in scan_parts and ".parameters." not in key]
    pairs = fitting_pairs(roles, others, others)
    if roles.named("angles", free):  # a vector that happens to fit is then more likely the detectors' places
        pairs = [
            (A, b) for A, b in pairs if b in roles.named("b", others) or sparse.issparse(roles.variables[A].values)
        ]
    return take_sinogram if sinogram_candidates(roles) and not pairs else None


def _is_blur(roles: RoleAssignment) -> bool:
    if chosen := {"psf", "picture", "A"} & roles.choices.keys():
        return "A" not in chosen
    pairs = fitting_pairs(roles, roles.free(), roles.named("b", roles.free()) or roles.free())
    if roles.named("psf", roles.free()):
        return not roles.named("A", [A for A, _ in pairs])
    # Two pictures with no telling names. A lone "h" is more often a kernel than a matrix that fits nothing.
    pictures = [key for key in roles.variables if is_picture(roles, key)]
    only_pictures = all(key in pictures or roles.size(key) == 1 for key in roles.variables)
    named_A = [
        key
        for key in roles.named("A", pictures)
        if not roles.variables[key].from_image and key.lower() not in ("h", "k", "g")
    ]
    return not pairs and len(pictures) > 1 and only_pictures and not named_A
