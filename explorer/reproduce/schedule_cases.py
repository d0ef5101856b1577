"""The problems on which the schedules are compared, and whether each was used in tuning the adaptive one."""

from typing import Any

from explorer.reproduce.experiment import Case


def _tuned(family: str, image: str, size: int, noise: float | None, quick: bool = False, **more: Any) -> Case:
    return Case(family, {"image": image, "size": size, "noise": noise} | more, True, quick)


def _held_out(family: str, image: str, size: int, noise: float, quick: bool = False, **more: Any) -> Case:
    return Case(family, {"image": image, "size": size, "noise": noise, "seed": 1} | more, False, quick)


CASES = (
    _tuned("image", "phantom", 32, 40, quick=True),
    _tuned("image", "phantom", 32, 80),
    _tuned("image", "phantom", 32, None),
    _tuned("image", "phantom", 40, 60),
    _tuned("image", "phantom", 48, 20),
    _tuned("image", "camera", 24, 20),
    _tuned("image", "camera", 32, 40),
    _tuned("image", "camera", 40, 60, quick=True),
    _tuned("image", "camera", 32, 40, dictionary="haar"),
    _tuned("image", "camera", 24, 40, dictionary="framelet"),
    _tuned("mri", "phantom", 32, 40, quick=True),
    _tuned("mri", "camera", 40, 30),
    _tuned("ct", "phantom", 32, 45, quick=True),
    _tuned("ct", "phantom", 32, 45, lower=0),
    _tuned("ct", "camera", 40, 35),
    _tuned("deblur", "camera", 32, 50),
    _tuned("single-pixel", "camera", 32, 40),
    _held_out("image", "astronaut", 24, 30, quick=True),
    _held_out("image", "coffee", 32, 20),
    _held_out("image", "brick", 40, 50, quick=True),
    _held_out("image", "cat", 48, 40),
    _held_out("image", "rocket", 48, 60),
    _held_out("image", "text", 64, 40),
    _held_out("image", "phantom", 64, 40, seed=3),
    _held_out("image", "rocket", 32, 40, dictionary="db4"),
    _held_out("image", "astronaut", 32, 40, dictionary="tv-wavelets"),
    _held_out("image", "cell", 32, 40, lower=0, upper=1),
    _held_out("mri", "coffee", 24, 30, quick=True),
    _held_out("mri", "astronaut", 32, 50, pattern="random-lines"),
    _held_out("mri", "cell", 48, 40, pattern="radial"),
    _held_out("mri", "phantom", 64, 40, seed=3),
    _held_out("ct", "cell", 24, 35, quick=True),
    _held_out("ct", "astronaut", 32, 55, beam="fan"),
    _held_out("ct", "cat", 48, 45, views=12),
    _held_out("ct", "phantom", 64, 45, seed=3),
    _held_out("deblur", "cat", 40, 40, blur="motion"),
    _held_out("single-pixel", "coffee", 24, 30),
)
