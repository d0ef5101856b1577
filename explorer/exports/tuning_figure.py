"""A figure of the evidence for a choice of parameters: the search for c above, and the sweep below."""

from collections.abc import Mapping
from typing import Any

from explorer.plots.elements import Plot, load
from explorer.plots.printing import Sheet, Strip
from explorer.plots.search_chart import L_CURVE, search_chart
from explorer.plots.sweep_chart import sweep_chart
from explorer.plots.sweep_statistics import QUALITY
from explorer.tuning.find_c.results import Search
from explorer.tuning.sweep.plan import Axis
from explorer.tuning.sweep.results import Sweep

_HEIGHT = 2.1


def tuning_bytes(search: Search | None, sweep: Sweep | None, kind: str, names: Mapping[str, str] = {}) -> bytes:
    """`kind` is "svg", "pdf" or "png". `names` are those of the user's data sets, by key."""
    return tuning_sheet(search, sweep, names).to_bytes(kind)


def tuning_sheet(search: Search | None, sweep: Sweep | None, names: Mapping[str, str] = {}) -> Sheet:
    load("matplotlib")
    above = _search_charts(search) if search else []
    below = _sweep_charts(sweep, names) if sweep else []
    rows = [Strip(row, _HEIGHT) for row in (above, below) if row]
    if not rows:
        raise ValueError("There is nothing to plot yet: find c or run a sweep on the Tune page.")
    return Sheet(rows)


def _search_charts(search: Search) -> list[Plot]:
    pairs = (L_CURVE, ("c", "score"), ("c", "held_out"))
    return [search_chart(search, names, legend=True) for names in pairs if search.curve(names)]


def _sweep_charts(sweep: Sweep, names: Mapping[str, str]) -> list[Plot]:
    def spell(axis: Axis, value: Any) -> str:
        return names.get(value) or axis.option.spell(value)

    grid = sweep.grid(spell)
    measures = map(grid.commonest, (QUALITY, ("cg_iterations", "matvecs"), ("condition",)))
    return [sweep_chart(grid, measure) for measure in measures if measure]
