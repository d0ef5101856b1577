"""Seeded test problems: operator, data and truth. To add a family, declare a `Family` and list it here."""

import dataclasses
from typing import Any

from solvers.options import configure, look_up, options_of
from solvers.scenarios.base import Family, Scenario
from solvers.scenarios.built_in_images import checked_picture, range_notes
from solvers.scenarios.ct import CT
from solvers.scenarios.deblurring import DEBLUR
from solvers.scenarios.mri import MRI
from solvers.scenarios.partial_dct import IMAGES
from solvers.scenarios.radar import RADAR
from solvers.scenarios.single_pixel import SINGLE_PIXEL
from solvers.scenarios.sparse_vector import SPARSE
from solvers.scenarios.user_data import blurred, from_problem, measured

__all__ = ["Scenario", "blurred", "from_problem", "measured", "scenario"]

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        IMAGES,
        SINGLE_PIXEL,
        DEBLUR,
        MRI,
        CT,
        SPARSE,
        RADAR,
    )
}


def scenario(problem: str = "image", *, picture: Any = None, **options: Any) -> Scenario:
    """Builds the seeded test problem that the app builds from the same settings.

    Parameters
    ----------
    problem : {"image", "single-pixel", "deblur", "mri", "ct", "sparse", "radar"}
        The family.
    picture : array_like, optional
        Your own grey image in [0, 1], to measure in place of a built-in one; with ``colour=True``, an RGB one.
    **options
        The family's settings.

    Returns
    -------
    Scenario
        With a truth and a suggested c.

    Examples
    --------
    >>> from solvers.scenarios import scenario
    >>> scenario("image", size=16, ratio=0.25).problem.A.shape
    (64, 256)
    """
    family = look_up("problem", problem, FAMILIES)
    settings: Any = configure(family.options, options, f"The problem {problem!r}")
    if picture is None:
        return family.scenario(settings)
    if "image" not in options_of(family.options):
        takers = [name for name, each in FAMILIES.items() if "image" in options_of(each.options)]
        raise ValueError(f"The problem {problem!r} measures no picture: leave it out, or use {', '.join(takers)}.")
    picture = checked_picture(picture, getattr(settings, "colour", False))
    found = family.scenario(settings, picture)
    return dataclasses.replace(found, notes=(*range_notes(picture), *found.notes))
