"""The 18 problems of the interior point paper's Table 5, from the Sparco collection (van den Berg, Friedlander and
others), rebuilt from their descriptions.

Each gives an operator and the coefficients that it acts on. The sizes and distributions are Sparco's. The random
numbers are ours, and so are the pictures and sounds.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.scenarios.sparco import images, sounds, vectors
from solvers.scenarios.sparco.instance import Instance


class SparcoProblem(NamedTuple):
    """`stand_in` says what replaces the original's picture or recording. Unless `unique`, no x is the truth."""

    number: int
    label: str
    build: Callable[[np.random.Generator], Instance]
    stand_in: str = ""
    unique: bool = True


SPARCO = {
    problem.build.__name__: problem
    for problem in (
        SparcoProblem(2, "Blocks", vectors.blocksig),
        SparcoProblem(3, "Cosines and spikes", vectors.cosspike),
        SparcoProblem(5, "Cosines and spikes, Gaussian matrix", vectors.gcosspike),
        SparcoProblem(6, "Cubic pieces", vectors.p3poly),
        SparcoProblem(7, "Spikes of ±1", vectors.sgnspike),
        SparcoProblem(9, "Blocks from steps", vectors.blkheavi),
        SparcoProblem(10, "Blocks from unit steps", vectors.blknheavi),
        SparcoProblem(11, "Gaussian spikes", vectors.gausspike),
        SparcoProblem(
            401, "Two sounds", sounds.srcsep1, "synthetic notes, for recordings of a guitar and a piano", False
        ),
        SparcoProblem(
            402, "Three sounds", sounds.srcsep2, "synthetic notes and vowels, for recordings of music and speech", False
        ),
        SparcoProblem(403, "Mixed pictures", images.srcsep3, "the pictures camera and astronaut, for two photographs"),
        SparcoProblem(601, "Shaded ball", images.soccer1, "a drawn, shaded ball, for a picture of one"),
        SparcoProblem(
            602, "Black and white ball", images.soccer2, "a drawn, black and white ball, for a picture of one"
        ),
        SparcoProblem(603, "Yin and yang", images.yinyang, "a drawn picture of two smooth pieces, for a generated one"),
        SparcoProblem(701, "Blurred photograph", images.blurrycam, "the picture camera, for an older photograph"),
        SparcoProblem(702, "Blurred spikes", images.blurspike),
        SparcoProblem(902, "Jittered samples", vectors.jitter),
        SparcoProblem(903, "Spike train", vectors.spiketrn),
    )
}
