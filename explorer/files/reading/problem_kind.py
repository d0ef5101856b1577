"""Telling which kind of problem a user's variables make."""

from collections.abc import Mapping
from typing import Any

from explorer.files.reading.blurred_image import BlurredImage, is_picture, take_blurred
from explorer.files.reading.measurements import Measurements, fitting_pairs, take_measurements
from explorer.files.reading.variable_roles import RoleAssignment
from explorer.files.reading.variables import Variable


def identify(
    variables: Mapping[str, Variable], choices: Mapping[str, str] = {}, shape: Any = None
) -> Measurements | BlurredImage:
    """Finds the variables' roles by their names and shapes, or raises `Ambiguous` to ask for one.

    `choices` names the variable for `A`, `b`, `truth`, `psf` or `picture`. Its `shape` is a variable or such
    as "48x64", its `noise_norm` a variable or a number, and its `order` "row-major" or "column-major".
    """
    roles = RoleAssignment(variables, choices)
    return take_blurred(roles) if _is_blur(roles) else take_measurements(roles, shape)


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
