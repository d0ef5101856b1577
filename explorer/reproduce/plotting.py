"""The few kinds of figure that the experiments draw."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from explorer.model.run import PALETTE
from explorer.reproduce.experiment import Row, column
from explorer.reproduce.solver_comparisons import finished
from solvers.arrays import EPSILON, Array
from solvers.systems.spectrum import Spectrum

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def panels(title: str, rows: int = 1, columns: int = 1, **options: Any) -> "tuple[Figure, Any]":
    """A figure, and its axes as a flat array."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(max(4.4 * columns, 6.4), 3.3 * rows + 0.6), layout="constrained")
    figure.suptitle(title)
    grid = figure.subplots(rows, columns, squeeze=False, **options).ravel()
    for axes in grid:
        axes.set_prop_cycle(color=PALETTE)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", color="0.92")
        axes.set_axisbelow(True)
    return figure, grid


def lines(axes: Any, rows: list[Row], x: str, y: str, by: str, **labels: Any) -> None:
    """A line for each value of `by`. A run that stopped short is a black-edged triangle: it needed more."""
    for name in dict.fromkeys(column(rows, by)):
        own = [row for row in rows if row[by] == name]
        axes.plot(column(own, x), column(own, y), "o-" if len(own) < 12 else "-", label=str(name), markersize=4)
    if short := [row for row in rows if "status" in row and not finished(row)]:
        axes.plot(column(short, x), column(short, y), "k^", markersize=9, fillstyle="none", label="stopped short")
    axes.set(**labels)
    if all(isinstance(value, int) for value in column(rows, x)) and axes.get_xscale() == "linear":
        axes.xaxis.get_major_locator().set_params(integer=True)
    axes.legend(fontsize="small")


def ticks_at(axes: Any, values: Sequence[float]) -> None:
    axes.set_xticks(values, [f"{value:g}" for value in values])
    axes.set_xticks([], minor=True)


def spectrum_columns(pair: Sequence[Any], spectra: Sequence[Spectrum], titles: Sequence[str]) -> None:
    """A column of eigenvalues for each system: raw on the first axes, and preconditioned on the second."""
    kind = "eigenvalue" if spectra[0].exact else "eigenvalue (Lanczos estimate)"
    for axes, side, title, colour in zip(pair, ("raw", "preconditioned"), titles, PALETTE, strict=False):
        for system, spectrum in enumerate(spectra, 1):
            values = getattr(spectrum, side)
            values = np.maximum(values, EPSILON * values[-1])
            axes.plot(np.full(values.size, system), values, "_", color=colour, alpha=0.3, markersize=6)
            quartiles = values[np.searchsorted(np.cumsum(getattr(spectrum, f"{side}_weights")), (0.25, 0.75))]
            (middle,) = axes.plot([system, system], quartiles, "k_-", linewidth=1.5, markersize=4)
        axes.axhline(1, color="0.2", linewidth=0.6)
        axes.set(title=title, yscale="log", xlabel="Newton system", ylabel=kind)
        axes.xaxis.get_major_locator().set_params(integer=True)
    axes.legend([middle], ["the middle half"], fontsize="small", loc="upper right")


def gallery(title: str, pictures: Mapping[str, Array], columns: int) -> "Figure":
    """Grey pictures in [0, 1], under their captions."""
    rows = len(pictures) // columns
    figure, grid = panels(title, rows, columns)
    figure.set_size_inches(2.5 * columns, 2.7 * rows + 0.4)
    for axes, (caption, picture) in zip(grid, pictures.items(), strict=True):
        axes.imshow(picture, cmap="gray", vmin=0, vmax=1)
        axes.set_title(caption, fontsize="small")
        axes.set_axis_off()
    return figure
