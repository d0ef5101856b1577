"""The few kinds of figure that the experiments draw."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from explorer.model.run import PALETTE
from explorer.plots.charts import Scale, chart
from explorer.plots.elements import INK, Plot, line, points, segments
from explorer.plots.printing import Sheet, Strip
from explorer.plots.signal_charts import rows_of_signals
from explorer.plots.spectra_charts import density, system_scale
from explorer.reproduce.experiment import Row, column, where
from explorer.reproduce.table_rows import finished
from solvers.arrays import Array
from solvers.signals.axes import Axes
from solvers.signals.pictures import picture_of
from solvers.systems.spectrum import Spectrum


def sheet(title: str, *charts: Plot, columns: int = 0) -> Sheet:
    """In one row, unless `columns` is given."""
    columns = columns or len(charts)
    return Sheet([Strip(charts, 2.4, columns)], max(3.2 * columns, 4.6), title)


def lines(
    rows: list[Row],
    by: str,
    title: str = "",
    under: Sequence[Plot] = (),
    widths: Sequence[float] = (),
    **axes: Scale,
) -> Plot:
    """A line for each value of `by`, over the layers `under`. The two `axes` are named after their columns, x first.

    A run that stopped short is marked with a triangle.
    """
    (x, across), (y, up) = axes.items()

    def path(own: list[Row]) -> list[tuple[Any, float]]:
        return [(across.names.index(row[x]) if across.names else row[x], row[y]) for row in own]

    layers = list(under)
    for i, name in enumerate(dict.fromkeys(column(rows, by))):
        at, colour = path(where(rows, **{by: name})), PALETTE[i]
        if not across.names:
            layers.append(line(at, colour, str(name), widths[i] if widths else 2))
        if len(at) < 12:
            layers.append(points(at, colour, str(name), 10 if across.names else 6))
    if short := [row for row in rows if "status" in row and not finished(row)]:
        layers.append(points(path(short), INK, "stopped short", 13, "triangle", hollow=True))
    return chart(layers, across._replace(integer=all(isinstance(row[x], int) for row in rows)), up, title)


def spectrum_columns(spectra: Sequence[Spectrum], preconditioned: bool, title: str, scale: Scale) -> Plot:
    """The density of each system's eigenvalues, with a bar between its quartiles."""
    side, middles = "preconditioned" if preconditioned else "raw", []
    for system, spectrum in enumerate(spectra, 1):
        quartiles = np.searchsorted(np.cumsum(getattr(spectrum, f"{side}_weights")), (0.25, 0.75))
        low, high = np.maximum(getattr(spectrum, side)[quartiles], scale.range_for(())[0])
        middles += [(system, low, system, high), *((system - 0.2, end, system + 0.2, end) for end in (low, high))]
    layers = density(dict(enumerate(spectra, 1)), preconditioned, PALETTE[preconditioned], scale)
    scale = scale if spectra[0].exact else scale._replace(label="eigenvalue (Lanczos estimate)")
    return chart([*layers, segments(middles, INK, "the middle half")], system_scale(len(spectra)), scale, title)


def gallery(title: str, pictures: Mapping[str, Array], columns: int) -> Sheet:
    """Grey pictures in [0, 1], under their captions."""
    signals = [(picture_of(x, Axes(x.shape)), caption.replace(": ", "\n"), INK) for caption, x in pictures.items()]
    return Sheet([Strip(rows_of_signals(signals, (0, 1), columns), 2.05, columns)], 1.75 * columns + 0.4, title)
