"""One HTML file that replays some runs with a timeline. It needs no server, and asks for no other file."""

import base64
import json
import math
from html import escape
from typing import Any

import numpy as np

from explorer.asset_files import asset_text
from explorer.exports.exported_run import ExportedRun, by_truth, shared_extent
from explorer.exports.runs_figure import plotted
from explorer.files.formats.output_files import png_bytes
from explorer.model import run_text
from explorer.model.formula import formula
from explorer.plots.convergence_charts import by_progress, curves_chart
from explorer.plots.elements import GREY, Plot, load
from explorer.plots.plotted_run import PlottedRun
from explorer.plots.printing import Sheet, Strip
from explorer.plots.signal_charts import signal_chart
from explorer.plots.spectra_charts import spectra_charts
from explorer.plots.stage_marks import marks_note
from explorer.plots.step_text import Row, condition_line, estimates_note, stage_line
from explorer.plots.ticks import short
from explorer.workers.messages import Record
from solvers.arrays import Array
from solvers.signals.pictures import SignalPicture
from solvers.stopwatch import WORKER_CLOCK

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
_PICTURE_BYTES = 2_250_000  # for all the runs; base64 adds a third
_MOST_PICTURES, _MOST_DRAWN_SIGNALS = 100, 40  # for one run; for all runs, since a chart takes far longer than an image
_ALONG_THE_RUN = ("Newton system", "iteration")


def replay_html(shown: list[ExportedRun]) -> bytes:
    """The runs have one subject."""
    from bokeh.resources import Resources

    load("bokeh", "matplotlib")
    extent = shared_extent(shown)
    runs = plotted(shown)
    steps = [_steps(each, run, len(shown), extent) for each, run in zip(shown, runs, strict=True)]
    data = {"runs": steps, "charts": [*map(_embedded, _charts(runs))]}
    own_script = asset_text("components/touch.js") + asset_text("components/replay.js")
    scripts = [*Resources(mode="inline", components=["bokeh"]).js_raw, own_script]
    truths = [
        _figure("Truth", _picture(first, first.truth, extent))
        for first, *_ in by_truth(shown)
        if first.truth is not None
    ]
    iterates = [_figure(each.label, colour=each.run.colour) for each in shown]
    inert = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")  # no text can end the script element
    wide = " wide" if shown[0].picture.is_vector else ""
    page = f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(shown[0].subject)}</title>
<style>{asset_text("components/report.css")}{asset_text("components/replay.css")}</style>
<h1>{escape(shown[0].subject)}</h1>
<ul>{"".join(map(_description, shown))}</ul>
<div class="timeline">
<button aria-pressed="false">Play</button><input type="range" aria-label="Timeline" min="0"><output></output>
</div>
<div class="pictures{wide}">{"".join(truths + iterates)}</div>
{_grey_bar(shown[0].picture, extent)}
<div class="charts"></div>
<p class="muted">{marks_note(runs)}</p><p class="muted">{estimates_note(runs)}</p>
<p class="muted">Made with CS Explorer. Times are {WORKER_CLOCK}. Space plays, and ← and → take one step.</p>
<script type="application/json">{inert}</script>
{"".join(f"<script>{script}</script>" for script in scripts)}
</html>
"""
    return page.encode(errors="replace")


def _description(each: ExportedRun) -> str:
    solved = f"<br><span class='muted'>{escape(formula(each.run.spec, each.scenario))}</span>" if each.scenario else ""
    name = f"{_key(each.run.colour)}<b>Run {each.run.number}: {escape(each.label)}.</b>"
    return f"<li>{name} {run_text.ending_line(each.run)}.{solved}</li>"


def _key(colour: str) -> str:
    return f'<span class="key" style="background: {escape(colour)}"></span>' if colour else ""


def _figure(title: str, source: str = "", colour: str = "") -> str:
    """One with no source is a run's, which the script fills in."""
    image = f'<img alt="" src="{source}">' if source else '<img alt="" class="iterate">'
    return f"<figure>{image}<figcaption>{_key(colour)}{escape(title)}<div class='muted'></div></figcaption></figure>"


def _grey_bar(picture: SignalPicture, extent: tuple[float, float]) -> str:
    if picture.is_vector:
        return ""
    black, white = map(short, extent)
    caption = ", ".join(filter(None, ["One scale for all pictures", picture.scale_label]))
    bar = f'<span role="img" aria-label="from black at {black} to white at {white}"></span>'
    return f'<p class="greys muted">{caption}: <span>{black}{bar}{white}</span></p>'


def _steps(each: ExportedRun, run: PlottedRun, count: int, extent: tuple[float, float]) -> dict[str, Any]:
    """Its numbers at every recorded step, and its picture at as many as there is room for."""
    snapshots = each.run.snapshots.by_iteration
    room = _PICTURE_BYTES * 4 // 3 // count // len(_picture(each, each.x, extent))
    limit = _MOST_DRAWN_SIGNALS // count if each.picture.is_vector else _MOST_PICTURES
    most = max(min(room, limit), 1)
    kept = list(snapshots)[:: -math.ceil(len(snapshots) / most)][::-1]
    exact = {each.run.iterations: each.x}  # 16 bits would round a weak tone away
    return {
        "numbers": [
            [row["iteration"], _readout(run, record, row)]
            for record, row in zip(each.run.records, run.rows, strict=True)
        ],
        "pictures": [[k, _picture(each, exact[k] if k in exact else snapshots[k].x.unpack(), extent)] for k in kept],
    }


def _readout(run: PlottedRun, record: Record, row: Row) -> list[str]:
    """Its lines."""
    parts = [f"iteration {record.iteration}"]
    if record.score is not None:
        parts.append(run_text.decibels(record.score))
    if record.cg_total:
        name = "PCG" if record.preconditioned else "CG"
        parts.append(f"{record.cg_iterations:,} {name}, {record.cg_total:,} in all")
    conditions = condition_line(run, row) or ("κ was not worked out for this step" if run.spectra else "")
    return [line for line in (" · ".join(parts), stage_line(run, row), conditions) if line]


def _picture(each: ExportedRun, x: Array, extent: tuple[float, float]) -> str:
    picture = each.picture_of(x)
    if not picture.is_vector:
        data = png_bytes(picture, extent)
    else:
        chart = signal_chart(picture, "", extent, GREY if x is each.truth else each.run.colour, each.sample_rate)
        data = Sheet([Strip([chart], 1.5)], width=3.5).to_bytes("png")
    return f"data:image/png;base64,{base64.b64encode(data).decode()}"


def _charts(runs: list[PlottedRun]) -> list[Plot]:
    charts = spectra_charts(runs)
    if using_cg := [run for run in runs if np.any(run.values("cg_iterations"))]:
        charts.insert(2, curves_chart(using_cg, "iteration", "cg_iterations"))
    return charts + [curves_chart(group, "iteration", key) for key, group in by_progress(runs).items()]


def _embedded(chart: Plot) -> Any:
    """The script moves the annotation named "future", which covers the steps after the timeline's."""
    from bokeh.embed import json_item
    from bokeh.models import BoxAnnotation

    figure = load().render(chart, backend="bokeh")
    figure.update(frame_width=None, frame_height=None, width=None, height=None, sizing_mode="stretch_both")
    figure.update(toolbar_location=None, tools=list(figure.hover))
    for legend in figure.legend:  # the page has one for all the charts
        legend.visible = False
    if figure.xaxis[0].axis_label in _ALONG_THE_RUN:
        figure.add_layout(BoxAnnotation(name="future", left=0, fill_color="white", fill_alpha=0.85, line_alpha=0))
    return json_item(figure)
