"""The kinds of data set that files can hold, and telling which of them a user's variables make."""

import re
from collections.abc import Mapping
from typing import Any

from explorer.files.formats.base import Variable
from explorer.files.reading.blurred_image import BlurredImage, is_picture, take_blurred
from explorer.files.reading.content import Content
from explorer.files.reading.grey_image import Picture
from explorer.files.reading.k_space import KSpace
from explorer.files.reading.measured_scenario import Measured, Scan
from explorer.files.reading.measurements import Measurements, fitting_pairs, take_measurements
from explorer.files.reading.sinogram import Sinogram
from explorer.files.reading.variable_roles import MATRIX_CHOICES, RoleAssignment

# Scans are recognised in this order, and the Files page lists the kinds in it.
KINDS: list[type[Content]] = [Picture, KSpace, Sinogram, Measurements, BlurredImage]

BOXES = {option.name: option for kind in KINDS for option in kind.form}
_KEYWORDS = "|".join(name for name in BOXES if "_" in name)  # the others read as words
_AS_A_CHOICE = re.compile(rf"\b(choose|give|set|as|so) ({_KEYWORDS})\b")


def with_labels(message: str) -> str:
    """Messages name a choice by its keyword in Python. On the page it is a box, with a label."""
    return _AS_A_CHOICE.sub(lambda found: f"{found[1]} “{BOXES[found[2]].label}”", message)


def identify(variables: Mapping[str, Variable], choices: Mapping[str, str] = {}, shape: Any = None) -> Measured:
    """Finds the variables' roles by their names and shapes, or raises `Ambiguous` to ask for one.

    `choices` names the variable for `A`, `b`, `truth`, `psf` or `picture`. Its `shape` is a variable or such
    as "48x64", its `noise_norm` a variable or a number, and its `order` "row-major" or "column-major".
    """
    roles = RoleAssignment(variables, choices)
    roles.refuse_choices(["levels"], "measurements")
    if scan := scan_kind(roles):
        return scan.take(roles)
    roles.refuse_choices(["slice"], "a matrix or a blur")
    return take_blurred(roles) if _is_blur(roles) else take_measurements(roles, shape)


def scan_kind(roles: RoleAssignment) -> type[Scan] | None:
    """Which scan the variables are, if any. Those that also hold a matrix or a PSF are none."""
    scans = [kind for kind in KINDS if issubclass(kind, Scan)]
    for kind in scans:
        if roles.choices.keys() & kind.choices:
            return kind
    free = roles.free()
    if roles.choices.keys() & MATRIX_CHOICES or roles.named("psf", free):
        return None
    if roles.named("A", [A for A, _ in fitting_pairs(roles, free, free)]) and not roles.named("mask", free):
        return None
    return next((kind for kind in scans if kind.recognise(roles)), None)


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
