"""What a page hands to the viewer."""

from dataclasses import dataclass

from explorer.model.settings import RunSpec
from solvers.arrays import Array
from solvers.signals.pictures import SignalPicture


@dataclass(frozen=True, eq=False)
class Viewed:
    """A picture, with the values of black and white. Give `spec` and `x` if it shows the answer of those settings."""

    title: str
    picture: SignalPicture
    grey_range: tuple[float, float]
    spec: RunSpec | None = None
    x: Array | None = None
