"""Continuation: each run's path through the (μ, c) plane, and what each stage cost."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate

from explorer.model.stages import StageSummary
from explorer.plots.charts import Scale, chart
from explorer.plots.elements import GREY, INK, Plot, boxes, line, points, styled, tint, tooltips, words
from explorer.plots.plotted_run import PlottedRun
from explorer.plots.step_text import SYMBOLS, parameters
from explorer.plots.ticks import round_ticks, warp

Point = tuple[float, float]

_NUMBER_WIDTH, _NUMBER_HEIGHT = 0.06, 0.075  # the room for a stage's number, as shares of the chart
_DOT, _RING = 8, 7  # pixels: a stage's mark, and how much wider it is for each run that is drawn over it
_SHADES = {False: (0.25, 0.45), True: (1.0, 1.25)}  # of stages in turn, by whether they are preconditioned


def has_path(run: PlottedRun) -> bool:
    """Whether it has a μ, or a c that it lowers in stages."""
    return bool(run.stages) and ("mu" in run.parameters or (run.has_stages and "c" in run.parameters))


def continuation_charts(runs: Sequence[PlottedRun]) -> list[Plot]:
    """The paths, and then the costs. A run with only one of μ and c has its path drawn against the stage."""
    kinds = dict.fromkeys(run.parameters for run in runs)
    charts = [_paths([run for run in runs if run.parameters == kind]) for kind in kinds]
    names = {run.step_name for run in runs}
    charts.append(_costs(runs, "newton_steps", names.pop() if len(names) == 1 else "iterations"))
    if any(stage.cg_iterations for run in runs for stage in run.stages):
        charts.append(_costs(runs, "cg_iterations", "CG iterations"))
    return charts


def _place(run: PlottedRun, stage: int, mu: float | None, c: float | None) -> Point | None:
    """None where a log scale cannot show it."""
    x, y = (mu, c) if len(run.parameters) == 2 else (stage + 1, mu if run.parameters == ("mu",) else c)
    return (x, y) if x and y and 0 < x < math.inf and 0 < y < math.inf else None


def _stops(run: PlottedRun) -> list[tuple[Point, StageSummary]]:
    return [(at, stage) for stage in run.stages if (at := _place(run, stage.index, stage.mu, stage.c))]


def _route(run: PlottedRun) -> list[Point]:
    """From stage to stage; or from step to step, for a method that lowers μ within its one stage."""
    if run.has_stages:
        return [at for at, _ in _stops(run)]
    return list(dict.fromkeys(at for row in run.rows if (at := _place(run, row["stage"], row["mu"], row["c"]))))


def _paths(runs: Sequence[PlottedRun]) -> Plot:
    places = [at for run in runs for at in _route(run)] or [(1, 1)]
    *first, last = runs[0].parameters
    up = _log_scale(SYMBOLS[last], [y for _, y in places])
    if first:
        across = _log_scale("μ", [x for x, _ in places])._replace(reverse=True)
    else:
        across = Scale("stage", limits=(0.3, max(x for x, _ in places) + 0.7), integer=True)
    layers = [line(_route(run), run.colour, run.label, dash=run.dash) for run in runs]
    layers += _dots(runs) + _numbers(runs, across, up)
    if tips := [(*at, _tooltip(run, stage)) for run in runs for at, stage in _stops(run)]:
        layers.append(tooltips(tips))
    preconditioned = any(stage.preconditioned for run in runs for stage in run.stages)
    title = "● preconditioner on   ○ off" if preconditioned else "the stages"
    return styled(chart(layers, across, up, title), {"frame_width": 300}, {})


def _log_scale(label: str, values: Sequence[float]) -> Scale:
    """With room for the numbers, and at least a decade, so that a value that stays the same looks so."""
    low, high = math.log10(min(values)), math.log10(max(values))
    margin = max(0.15 * (high - low), (1 - (high - low)) / 2)
    low = max(low - margin, -300)
    high = min(high + margin, 300)
    ticks = [10**at for at in round_ticks(low, high, True)] if high - low < 2.5 else []  # Bokeh's own are lopsided
    return Scale(label, log=True, limits=(10**low, 10**high), ticks=ticks)


def _dots(runs: Sequence[PlottedRun]) -> list[Plot]:
    """Filled where the preconditioner is on. Where runs share a stage, the earlier shows as a ring round the later."""
    to_come = Counter(at for run in runs for at in dict(_stops(run)))
    layers = []
    for run in runs:
        to_come.subtract(dict(_stops(run)).keys())
        groups: dict[tuple[int, bool], list[Point]] = {}
        for at, stage in _stops(run):
            groups.setdefault((_DOT + _RING * min(to_come[at], 2), stage.preconditioned), []).append(at)
        for (size, on), group in groups.items():
            layers.append(points(group, run.colour if on else "white", size=size))
            layers.append(points(group, run.colour, size=size, hollow=True))
    return layers


def _numbers(runs: Sequence[PlottedRun], across: Scale, up: Scale) -> list[Plot]:
    """Each is beside its stage, wherever there is room. A run's first and last stages choose first."""
    width, height = _NUMBER_WIDTH * _length(across), _NUMBER_HEIGHT * _length(up)
    stops = [(run, at, stage) for run in runs for at, stage in _stops(run)]
    dots = [(warp(x, across.log) / width, math.log10(y) / height) for _, (x, y), _ in stops]
    inner = [stage not in (run.stages[0], run.stages[-1]) for run, _, stage in stops]
    taken: list[Point] = []
    written = set()
    rows: dict[str, list[tuple[float, float, str]]] = {}
    for i in sorted(range(len(stops)), key=inner.__getitem__):
        run, at, stage = stops[i]
        x, y = dots[i]
        places = [(x, y + 1.1), (x + (-0.8 if across.reverse else 0.8), y + 0.8)]  # above; and to the right
        places += [] if inner[i] else [(x, y - 1.2)]
        free = [place for place in places if _is_clear(place, dots[i], taken, dots)]
        if free and (at, stage.index) not in written:
            taken.append(free[0])
            written.add((at, stage.index))
            x, y = free[0][0] * width, free[0][1] * height
            rows.setdefault(run.colour, []).append((10**x if across.log else x, 10**y, str(stage.index + 1)))
    return [words(some, colour) for colour, some in rows.items()]


def _is_clear(at: Point, own: Point, numbers: Sequence[Point], dots: Sequence[Point]) -> bool:
    """Whether a number here would touch no other, and be about as near its `own` dot as any."""
    nearest = min(math.dist(at, dot) for dot in dots)
    return nearest > 0.93 * math.dist(at, own) and all(math.dist(at, other) >= 1.3 for other in numbers)


def _length(scale: Scale) -> float:
    low, high = scale.range_for(())
    return warp(high, scale.log) - warp(low, scale.log)


def _costs(runs: Sequence[PlottedRun], key: str, label: str) -> Plot:
    """A bar for each run, with its total. Its stages are dark where the preconditioner is on."""
    totals = [sum(getattr(stage, key) for stage in run.stages) for run in runs]
    reach = 1.25 * max(*totals, 1)
    half = min(0.35, 0.12 * len(runs))
    parts: dict[str, list[tuple[float, float, float, float, str]]] = {}
    numbers: dict[str, list[tuple[float, float, str]]] = {}
    for i, run in enumerate(runs):
        costs = [getattr(stage, key) for stage in run.stages]
        for turn, (stage, cost, end) in enumerate(zip(run.stages, costs, accumulate(costs), strict=True)):
            colour = tint(run.colour, _SHADES[stage.preconditioned][turn % 2])
            ink = "white" if stage.preconditioned else INK
            parts.setdefault(colour, []).append((end - cost, i - half, end, i + half, _tooltip(run, stage)))
            number = str(stage.index + 1)
            if cost >= 0.045 * len(number) * reach:
                numbers.setdefault(ink, []).append((end - cost / 2, i, number))
    layers = [boxes(rows, colour) for colour, rows in parts.items()]
    layers += [words(rows, ink) for ink, rows in numbers.items()]
    layers.append(words([(total + 0.02 * reach, i, f"{total:,}") for i, total in enumerate(totals)], GREY, "left"))
    across = Scale(label, limits=(0, reach), integer=True)
    # It needs a title: Bokeh cuts off the foot of a chart that has none, beside one that has.
    bars = chart(layers, across, Scale(names=[run.name for run in runs], reverse=True), "each stage’s cost")
    return styled(bars, {"frame_width": 200}, {})


def _tooltip(run: PlottedRun, stage: StageSummary) -> str:
    lines = [f"{run.name}, stage {stage.index + 1}", " · ".join(parameters(run, vars(stage)))]
    lines.append(f"{run.step_name}: {stage.newton_steps:,}")
    if stage.cg_iterations:
        lines.append(f"CG iterations: {stage.cg_iterations:,}")
    if stage.preconditioned:
        lines.append("preconditioner on")
    return "\n".join(lines)
