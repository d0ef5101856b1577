"""Small pictures of a signal as data URLs, for components that show many at once."""

import base64
import io
import math

import numpy as np
from PIL import Image

from solvers.arrays import Array
from solvers.signals.pictures import SignalPicture

_MOST_POINTS = 400


def thumbnail(picture: SignalPicture, grey_range: tuple[float, float], longest_side: int) -> str:
    """An image on this grey scale, or a line that reaches the top at white."""
    if picture.is_vector:
        return data_url("svg+xml", _line_drawing(picture.values, grey_range[1], longest_side).encode())
    image = Image.fromarray(picture.levels(*grey_range))
    file = io.BytesIO()
    image.reduce(math.ceil(max(image.size) / longest_side)).save(file, "PNG", compress_level=1)
    return data_url("png", file.getvalue())


def _line_drawing(values: Array, peak: float, count: int) -> str:
    """Each point stands for a stretch of the signal, from its least to its greatest value, so no spike is lost."""
    stretches = np.array_split(np.clip(values / (peak or 1), -1.2, 1.2), min(values.size, count, _MOST_POINTS))
    points = " ".join(f"{i},{-40 * end:.1f}" for i, each in enumerate(stretches) for end in (each.min(), each.max()))
    frame = f'viewBox="-1 -50 {len(stretches) + 1} 100" preserveAspectRatio="none"'
    style = 'fill="none" stroke="#2f86c9" vector-effect="non-scaling-stroke"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {frame}><polyline points="{points}" {style}/></svg>'


def data_url(kind: str, data: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
