"""A figure of the evidence for a choice of parameters: the search for c above, and the sweep below."""

from explorer.plots.elements import Plot, load
from explorer.plots.printing import Sheet, Strip
from explorer.plots.search_chart import L_CURVE, search_chart
from explorer.plots.sweep_chart import sweep_chart
from explorer.plots.sweep_statistics import QUALITY
from explorer.tuning.search import Search
from explorer.tuning.sweep.results import Sweep

_HEIGHT = 2.1


def tuning_bytes(search: Search | None, sweep: Sweep | None, kind: str) -> bytes:
    """`kind` is "svg", "pdf" or "png"."""
    return tuning_sheet(search, sweep).to_bytes(kind)


def tuning_sheet(search: Search | None, sweep: Sweep | None) -> Sheet:
    load("matplotlib")
    above = _search_charts(search) if search else []
    below = _sweep_charts(sweep) if sweep else []
    rows = [Strip(row, _HEIGHT) for row in (above, below) if row]
    if not rows:
        raise ValueError("There is nothing to plot yet: open the Tune page.")
    return Sheet(rows, title=_unfinished(search, sweep))


def _unfinished(search: Search | None, sweep: Sweep | None) -> str:
    parts = []
    if search and not search.complete:
        parts.append("the search for c")
    if sweep and not sweep.complete:
        parts.append(f"the sweep ({len(sweep.outcomes):,} of {sweep.plan.size:,} runs done)")
    return f"Unfinished: {' and '.join(parts)}" if parts else ""


def _search_charts(search: Search) -> list[Plot]:
    pairs = (L_CURVE, ("c", "score"), ("c", "gcv"), ("c", "held_out"))
    return [search_chart(search, names, legend=True) for names in pairs if search.curve(names)]


def _sweep_charts(sweep: Sweep) -> list[Plot]:
    grid = sweep.grid()
    measures = map(grid.commonest, (QUALITY, ("cg_iterations", "matvecs"), ("condition",)))
    return [sweep_chart(grid, measure) for measure in measures if measure]
