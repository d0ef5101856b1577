"""Pictures that both the live plots and the lessons draw of a problem."""

import numpy as np
from bokeh.palettes import Inferno256

from explorer.model.run_text import number
from explorer.widgets.picture_card import PictureCard
from solvers.arrays import Array
from solvers.scenarios import Scenario
from solvers.scenarios.base import K_SPACE, SINOGRAM

_ERROR_SPAN = 0.2  # of the grey scale


def data_title(scenario: Scenario) -> str | None:
    """Of the picture that shows a scan's measurements."""
    return next((title for title in (K_SPACE, SINOGRAM) if title in scenario.pictures), None)


def pixel_sizes(values: Array) -> Array:
    """One for each pixel: of its worst channel, if it has several."""
    return np.abs(values).reshape(*values.shape[:2], -1).max(axis=2)


def draw_error(card: PictureCard, error: Array, peak: float, title: str) -> None:
    span = _ERROR_SPAN * peak
    card.draw(pixel_sizes(error), 0, span, Inferno256, title=title, note=f"0 to {number(span)}")
