"""The problems on which the rules for c are compared, and whether each was used in tuning them."""

from typing import Any

from explorer.reproduce.experiment import Case


def _tuned(family: str, quick: bool = False, **settings: Any) -> Case:
    return Case(family, settings, True, quick)


def _unseen(family: str, quick: bool = False, **settings: Any) -> Case:
    return Case(family, settings | {"seed": 1}, False, quick)


_TUNING_GRID = (
    ("image", 48, (20, 30, 40)),
    ("mri", 48, (20, 30, 40)),
    ("ct", 48, (30, 45)),
    ("deblur", 32, (30, 45)),
    ("single-pixel", 32, (25, 40)),
)

CASES = (
    *(
        _tuned(family, image=image, size=size, noise=noise)
        for image in ("phantom", "camera")
        for family, size, levels in _TUNING_GRID
        for noise in levels
    ),
    _tuned("mri", image="camera", size=48, noise=30, coils=4),
    _tuned("mri", image="phantom", size=48, noise=30, coils=4),
    _tuned("ct", image="phantom", size=48, noise=35, lower=0),
    _tuned("image", image="camera", size=64, noise=30, dictionary="db4"),
    _tuned("image", image="camera", size=48, noise=25, ratio=0.6, quick=True),
    *(_tuned("sparse", length=1024, noise=noise) for noise in (20, 35, 50)),
    _unseen("image", image="astronaut", size=64, noise=20, quick=True),
    _unseen("image", image="cat", size=96, noise=30),
    _unseen("image", image="coffee", size=64, noise=40),
    _unseen("image", image="phantom", size=96, noise=30),
    _unseen("image", image="text", size=96, noise=30, ratio=0.5),
    _unseen("image", image="rocket", size=48, noise=30, colour=True),
    _unseen("image", image="astronaut", size=64, noise=25, dictionary="haar"),
    _unseen("image", image="cell", size=48, noise=30, dictionary="tv-wavelets"),
    _unseen("mri", image="astronaut", size=64, noise=25),
    _unseen("mri", image="cell", size=48, noise=30, quick=True),
    _unseen("mri", image="brick", size=64, noise=40),
    _unseen("mri", image="phantom", size=64, noise=25, coils=8),
    _unseen("mri", image="coffee", size=64, noise=35, coils=4),
    _unseen("mri", image="cat", size=64, noise=30, real=True),
    _unseen("ct", image="astronaut", size=32, noise=35, quick=True),
    _unseen("ct", image="cell", size=48, noise=45),
    _unseen("ct", image="phantom", size=64, noise=40, views=30, lower=0),
    _unseen("ct", image="coffee", size=48, noise=40, arc=120),
    _unseen("deblur", image="astronaut", size=48, noise=30),
    _unseen("deblur", image="cat", size=48, noise=40),
    _unseen("deblur", image="text", size=64, noise=35, blur="motion"),
    _unseen("deblur", image="rocket", size=48, noise=45, width=2),
    _unseen("single-pixel", image="astronaut", size=32, noise=30, quick=True),
    _unseen("single-pixel", image="cell", size=64, noise=25),
    _unseen("single-pixel", image="brick", size=64, noise=35),
    _unseen("single-pixel", image="phantom", size=64, noise=40),
    _unseen("sparse", length=512, noise=30, quick=True),
    _unseen("sparse", length=2048, noise=25),
    _unseen("sparse", length=1024, noise=40, ratio=0.5),
    _unseen("sparse", length=1024, noise=40, signal="gaussian"),
)
