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
    build: Callable[[np.random.Generator], Instance]
    stand_in: str = ""
    unique: bool = True


SPARCO = {
    problem.build.__name__: problem
    for problem in (
        SparcoProblem(2, vectors.blocksig),
        SparcoProblem(3, vectors.cosspike),
        SparcoProblem(5, vectors.gcosspike),
        SparcoProblem(6, vectors.p3poly),
        SparcoProblem(7, vectors.sgnspike),
        SparcoProblem(9, vectors.blkheavi),
        SparcoProblem(10, vectors.blknheavi),
        SparcoProblem(11, vectors.gausspike),
        SparcoProblem(401, sounds.srcsep1, "synthetic notes, for recordings of a guitar and a piano", False),
        SparcoProblem(402, sounds.srcsep2, "synthetic notes and vowels, for recordings of music and speech", False),
        SparcoProblem(403, images.srcsep3, "the pictures camera and astronaut, for two photographs"),
        SparcoProblem(601, images.soccer1, "a drawn, shaded ball, for a picture of one"),
        SparcoProblem(602, images.soccer2, "a drawn, black and white ball, for a picture of one"),
        SparcoProblem(603, images.yinyang, "a drawn picture of two smooth pieces, for a generated one"),
        SparcoProblem(701, images.blurrycam, "the picture camera, for an older photograph"),
        SparcoProblem(702, images.blurspike),
        SparcoProblem(902, vectors.jitter),
        SparcoProblem(903, vectors.spiketrn),
    )
}
