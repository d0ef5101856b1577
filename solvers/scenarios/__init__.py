"""Seeded test problems: operator, data and truth. To add a family, declare a `Family` and list it here."""

from typing import Any

from solvers.options import configure, look_up
from solvers.scenarios.base import Family, Scenario
from solvers.scenarios.deblurring import DEBLUR
from solvers.scenarios.images import IMAGES
from solvers.scenarios.own import blurred, from_problem, measured
from solvers.scenarios.radar import RADAR
from solvers.scenarios.single_pixel import SINGLE_PIXEL
from solvers.scenarios.sparse import SPARSE

__all__ = ["Scenario", "blurred", "from_problem", "measured", "scenario"]

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        IMAGES,
        SINGLE_PIXEL,
        DEBLUR,
        SPARSE,
        RADAR,
    )
}


def scenario(problem: str = "image", *, picture: Any = None, **options: Any) -> Scenario:
    """The test problem that the app builds from these settings. `picture` is your own grey image in [0, 1]."""
    family = look_up("problem", problem, FAMILIES)
    return family.build(configure(family.options, options, f"The problem {problem!r}"), picture)
