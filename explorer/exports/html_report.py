"""One HTML file about some runs. It has no script, and asks for no other file."""

import base64
from collections.abc import Container, Iterable, Mapping
from html import escape

from explorer.asset_files import asset_text
from explorer.exports.exported_run import ExportedRun, by_subject, by_truth, share_first_guess
from explorer.exports.python_script import script
from explorer.exports.runs_figure import continuation_sheet, figure_bytes, plotted
from explorer.exports.stage_table import stage_table
from explorer.exports.tuning_figure import tuning_bytes
from explorer.model import run_summary, run_text
from explorer.model.datasets import idle_settings
from explorer.model.settings import RunSpec
from explorer.plots.plotted_run import PlottedRun
from explorer.tuning.search import Search
from explorer.tuning.sweep.results import Sweep
from solvers.stopwatch import WORKER_CLOCK
from solvers.tuning.rules import rule_label

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_NOTHING = "–"
_NO_FIRST_GUESS = "Where runs on one truth were measured differently, their first guesses differ, and are left out."
_STAGES = "Stages are numbered from 1. Each bar stacks a run’s stages, which are dark where a preconditioner is on."


def report_html(
    shown: list[ExportedRun], search: Search | None = None, sweep: Sweep | None = None, names: Mapping[str, str] = {}
) -> bytes:
    """`names` are those of the user's data sets, by key."""
    sections = "".join(_section(group) for group in by_subject(shown)) + _tuning(search, sweep, names)
    page = f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>CS Explorer report</title>
<style>{asset_text("components/report.css")}</style>
<h1>CS Explorer report</h1>
<p class="muted">The gap is a proven upper bound on (objective − optimum) / objective, for c‖W*x‖₁ + ½‖Ax − b‖².
A method that solves another model has none. Times are the solver’s own {WORKER_CLOCK}, without spectra or drawing.</p>
{sections}</html>
"""
    return page.encode(errors="replace")


def _section(group: list[ExportedRun]) -> str:
    notes = _shared_notes(group)
    runs = plotted(group)
    return "\n".join(
        [
            _tag("h2", group[0].subject),
            _tag("p", " ".join(notes)) if notes else "",
            _results(group),
            _image(figure_bytes(group, "svg"), "The reconstructions, and how each run converged"),
            _tag("p", _NO_FIRST_GUESS) if not all(map(share_first_guess, by_truth(group))) else "",
            _continuation(runs),
            *(_details(each, group, _stages(run)) for each, run in zip(group, runs, strict=True)),
        ]
    )


def _continuation(runs: list[PlottedRun]) -> str:
    if (sheet := continuation_sheet(runs)) is None:
        return ""
    picture = _image(sheet.to_bytes("svg"), "Each run’s path through its stages, and what each stage cost")
    return f'{_tag("h3", "Continuation")}<p class="muted">{_STAGES}</p><div class="table">{picture}</div>'


def _stages(run: PlottedRun) -> str:
    if not run.has_stages:
        return ""
    titles, rows, note = stage_table(run)
    lines = [f"<tr>{_cells('th', titles)}</tr>"]
    for cells in rows:
        if len(cells) == 1:
            lines.append(f'<tr><td colspan="{len(titles)}" class="muted">{escape(cells[0])}</td></tr>')
        else:
            lines.append(f"<tr>{_cells('td', cells)}</tr>")
    return f'<div class="table"><table class="stages">{"".join(lines)}</table></div><p class="muted">{escape(note)}</p>'


def _shared_notes(group: list[ExportedRun]) -> list[str]:
    """Those that hold for every run. Any other goes with its own run."""
    first, *rest = (each.scenario.notes if each.scenario else () for each in group)
    return [note for note in first if all(note in notes for notes in rest)]


def _tuning(search: Search | None, sweep: Sweep | None, names: Mapping[str, str]) -> str:
    sentences = []
    if search:
        sentences.append(f"The search for c, on {_chosen(search.spec, search.spec.problem_options, names)}.")
        if not search.complete:
            sentences.append(f"It is unfinished: {search.tried} tried. {search.error}".strip())
        for choice in search.choices.values():
            verdict = f"c = {choice.c:.3g}" if choice.found else "not found"
            sentences.append(f"{rule_label(choice.rule, search.score_name)}: {verdict}. {choice.message}")
    if sweep:
        plan = sweep.plan
        fixed = _chosen(plan.base, [name for name in plan.base if name not in plan.names], names)
        seeds = run_text.counted(plan.seeds, "seed")
        sentences.append(f"The sweep of {' and '.join(plan.names)} over {seeds}, on {fixed}: {sweep.progress()}.")
        if not sweep.complete:
            sentences.append("It is unfinished.")
    if not sentences:
        return ""
    try:
        picture = _image(tuning_bytes(search, sweep, "svg"), "The search for c, and the sweep")
    except ValueError:  # every run failed
        picture = ""
    return _tag("h2", "Tuning") + "".join(_tag("p", sentence) for sentence in sentences) + picture


def _chosen(spec: RunSpec, settings: Container[str], names: Mapping[str, str]) -> str:
    texts = {name: names.get(text, text) for name, text in spec.texts().items()}
    chosen = [f"{name} = {text}" for name, text in texts.items() if name in settings and name != "problem"]
    return ", ".join([f"“{spec.family.label}”", *chosen])


def _image(svg: bytes, description: str) -> str:
    return f'<img alt="{description}" src="data:image/svg+xml;base64,{base64.b64encode(svg).decode()}">'


def _results(group: list[ExportedRun]) -> str:
    scenario, scored = group[0].scenario, any(each.run.records[-1].score is not None for each in group)
    quality = f"{scenario.score_name if scenario else 'Score'} (dB)" if scored else "‖Ax − b‖"
    titles = ("Run", "Status", "Iterations", "CG", "Products", WORKER_CLOCK.capitalize(), "Objective", "Gap", quality)
    rows = [f"<tr>{_cells('th', titles)}</tr>"]
    for each in group:
        run, last = each.run, each.run.records[-1]
        cells = (
            run_text.status_word(run),
            f"{last.iteration:,}",
            f"{last.cg_total:,}" if last.cg_total else _NOTHING,
            f"{last.matvecs:,}",
            f"{last.seconds:.3g}",
            _NOTHING if last.objective is None else f"{last.objective:.6g}",
            _number(last.gap),
            _number(last.residual) if last.score is None else f"{last.score:.2f}",
        )
        key = f'<span class="key" style="background: {escape(run.colour)}"></span>'
        rows.append(f"<tr><td>{key}{run.number}: {escape(each.label)}</td>{_cells('td', cells)}</tr>")
    return f"<div class='table'><table>{''.join(rows)}</table></div>"


def _details(each: ExportedRun, group: list[ExportedRun], stages: str) -> str:
    run, scenario = each.run, each.scenario
    spec = run.spec
    assert run.ending is not None
    sentences = [run.ending.message]
    idle = idle_settings(each.dataset.content if each.dataset else None)
    settings = {name: spec.options[name].spell(spec[name]) for name in spec if spec.uses(name) and name not in idle}
    settings |= {name: each.dataset.name for name in ("image", "data") if each.dataset and name in spec}
    code = ""
    if scenario:
        if "c" in settings and spec["c"] is None:
            settings["c"] += f" ({scenario.problem.c:g})"
        others = [other.run for other in group if other is not each]
        summary = run_summary.summary(run, others, scenario.score_name, scenario.score(scenario.first_guess))
        sentences.append(summary.replace(run_text.remarks(run), ""))
        sentences += [note for note in scenario.notes if note not in _shared_notes(group)]
        text = script(spec, scenario, each.dataset.content if each.dataset else None, run)
        code = f"<details><summary>As Python</summary>{_tag('pre', text)}</details>"
    listed = " · ".join(f"{name}\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{text}" for name, text in settings.items())
    heading = _tag("h3", f"Run {run.number}: {each.label}")
    return f'{heading}{_tag("p", " ".join(sentences))}{stages}<p class="muted">{escape(listed)}</p>{code}'


def _number(value: float | None) -> str:
    return _NOTHING if value is None else run_text.number(value)


def _cells(name: str, texts: Iterable[str]) -> str:
    return "".join(_tag(name, text) for text in texts)


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"
