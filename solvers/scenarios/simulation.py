"""Measuring a grey or a colour image with an operator that is made for a grey one."""

import math
from typing import Any

import numpy as np

from solvers.arrays import Array
from solvers.operators import Operator
from solvers.operators.multichannel import PerChannel
from solvers.problem import Problem
from solvers.scenarios.base import noise_deviation
from solvers.scenarios.dictionary_menu import dictionary_for, mismatch_notes
from solvers.signals.axes import Axes


def simulate(A: Operator, truth: Array, options: Any, random: np.random.Generator, c: float) -> dict[str, Any]:
    """The fields of a `Scenario` that follow from the options' `noise`, `dictionary` and `colour`."""
    axes = Axes.of(truth.shape)
    if axes.channels:
        A = PerChannel(A, axes.channel_count)
    deviation = noise_deviation(options.noise)
    b = A @ truth.ravel() + deviation * random.standard_normal(A.shape[0])
    notes = mismatch_notes(options.dictionary, truth)
    if options.colour and not axes.is_colour:
        notes = ("This picture has no colours, so it is solved in grey.", *notes)
    return {
        "problem": Problem(A, b, dictionary_for(options.dictionary, axes), c),
        "truth": truth,
        "noise_norm": deviation * math.sqrt(b.size),
        "notes": notes,
    }
