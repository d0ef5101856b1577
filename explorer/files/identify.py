"""Telling which kind of problem a user's variables make."""

from collections.abc import Mapping
from typing import Any

from explorer.files.blurred import Blurred, is_picture, take_blurred
from explorer.files.measurements import Measurements, fitting_pairs, take_measurements
from explorer.files.roles import Cast
from explorer.files.variables import Variable


def identify(
    variables: Mapping[str, Variable], choices: Mapping[str, str] = {}, shape: Any = None
) -> Measurements | Blurred:
    """Finds the variables' roles by their names and shapes, or raises `Ambiguous` to ask for one.

    `choices` names the variable for `A`, `b`, `truth`, `psf` or `picture`. Its `shape` is a variable or such
    as "48x64", its `noise_norm` a variable or a number, and its `order` "row-major" or "column-major".
    """
    cast = Cast(variables, choices)
    return take_blurred(cast) if _is_blur(cast) else take_measurements(cast, shape)


def _is_blur(cast: Cast) -> bool:
    if chosen := {"psf", "picture", "A"} & cast.choices.keys():
        return "A" not in chosen
    pairs = fitting_pairs(cast, cast.free(), cast.named("b", cast.free()) or cast.free())
    if cast.named("psf", cast.free()):
        return not cast.named("A", [A for A, _ in pairs])
    # Two pictures with no telling names. A lone "h" is more often a kernel than a matrix that fits nothing.
    pictures = [key for key in cast.variables if is_picture(cast, key)]
    only_pictures = all(key in pictures or cast.size(key) == 1 for key in cast.variables)
    named_A = [
        key
        for key in cast.named("A", pictures)
        if not cast.variables[key].from_image and key.lower() not in ("h", "k", "g")
    ]
    return not pairs and len(pictures) > 1 and only_pictures and not named_A
