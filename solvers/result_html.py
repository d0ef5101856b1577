"""A result as a notebook shows it: its numbers, the signal, and how it converged."""

import base64
import html
import io
from typing import Any

from solvers.stopwatch import WALL_CLOCK


def summary_html(result: Any) -> str:
    """Takes a `Result`, which imports this module."""
    facts = {
        "objective": None if result.objective is None else f"{result.objective:.8g}",
        "gap": None if result.gap is None else f"at most {result.gap:.1e}",
        "iterations": f"{result.iterations:,}",
        "CG iterations": f"{result.cg_iterations:,}" if result.cg_iterations else None,
        "matvecs": f"{result.matvecs:,}",
        "solver time": f"{result.seconds:.3g} {WALL_CLOCK}",
    }
    listed = " · ".join(f"{name} <b>{value}</b>" for name, value in facts.items() if value)
    plots = base64.b64encode(_plots(result)).decode()
    return (
        f"<div><b>{html.escape(result.method)}</b>: {html.escape(result.message)}<br>{listed}<br>"
        f'<img alt="The reconstruction and its convergence" style="max-width: min(100%, 900px)" '
        f'src="data:image/png;base64,{plots}"></div>'
    )


def _plots(result: Any) -> bytes:
    from matplotlib.figure import Figure

    history = result.history
    measure = "criterion" if result.gap is None else "gap"
    curves = [
        (history["iteration"][kept], history[name][kept], label)
        for name, label in ((measure, f"relative {measure}"), ("cg_iterations", "CG iterations"))
        if name in history and (kept := history[name].astype(float) > 0).any()
    ]
    figure = Figure((3.2 * (1 + len(curves)), 2.7), layout="constrained")
    signal, *others = figure.subplots(1, 1 + len(curves), squeeze=False)[0]
    x, name = (abs(result.x), "|x|") if result.x.dtype.kind == "c" else (result.x, "x")
    if x.ndim == 3:  # colours, or the mean of other channels
        x = x.clip(0, None) / max(x.max(), 1e-300) if x.shape[2] == 3 else x.mean(axis=2)
    if x.ndim > 1:
        picture = signal.imshow(x, cmap="gray", interpolation="nearest")
        if x.ndim == 2:
            figure.colorbar(picture, cax=signal.inset_axes((1.04, 0, 0.05, 1)))
        signal.set(title=name, xticks=[], yticks=[])
    else:
        signal.plot(x, linewidth=0.8)
        signal.set(xlabel="index", ylabel=name)
    for axes, (iterations, values, label) in zip(others, curves, strict=True):
        axes.semilogy(iterations, values, ".-")
        axes.set(xlabel="iteration", ylabel=label)
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=130)
    return file.getvalue()
