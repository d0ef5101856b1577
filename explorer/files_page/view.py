"""The Files page: bringing data in, and taking a link, a script, files or the whole workspace away."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any
from urllib.parse import urlencode

import panel as pn
import param

from explorer.exports.exported_run import data_names, exported_runs, history_csv, on_show, precision_note, tuning_of
from explorer.exports.html_replay import replay_html
from explorer.exports.html_report import report_html
from explorer.exports.python_script import script as python_script
from explorer.exports.runs_figure import figure_bytes
from explorer.exports.tuning_figure import tuning_bytes
from explorer.files.formats.base import File
from explorer.files.formats.registry import format_of
from explorer.files.formats.workspace_zip import SUFFIX
from explorer.files.reading.open_data import may_be_sinogram
from explorer.files_page.loader import FileLoader
from explorer.files_page.questions import Questions
from explorer.model import twins
from explorer.model.comparable_runs import comparable, leading_run
from explorer.model.comparison_link import comparison_texts
from explorer.model.run import Run
from explorer.model.run_labels import labels, numbered
from explorer.model.run_text import counted
from explorer.saving.workspace_file import WorkspaceFile, caveats
from explorer.tuning.apply.settings_file import is_settings_file
from explorer.tuning.shelf import SEARCH, SWEEP, keys_of
from explorer.widgets.components import Component, Form, Text, button, script, styles
from explorer.widgets.download_buttons import Download, Offer
from explorer.widgets.form_fields import choice, field
from explorer.widgets.layout import CARD, column, row, scrolling, sidebar
from explorer.widgets.page_base import Context, Page
from explorer.workers.pool import Pool
from solvers.options import Option

_RUN = Option(name="run", kind=str, default="", label="Run", help="The run that the link, script and files are of.")
_OWN_SERVER = "http://localhost:5006/"  # where `cs-explorer` serves, for links made in a notebook
_ONLY_SETTINGS = "To save only the settings, or all the slices of a scan, see Apply to everything on the Tune page."
_FILES = {
    "png": ("Image (PNG)", "8 bits a pixel, clipped to the grey scale on the screen."),
    "npy": ("Array (.npy)", "The reconstruction, neither clipped nor scaled."),
    "cfl": ("BART (.cfl)", "The same in single precision, as a zip of BART's .cfl and .hdr files."),
    "csv": ("History (CSV)", "A row for each recorded step of each visible run."),
    "svg": ("Figure (SVG)", "Each run beside its truth, and its first guess if they share one; 7 inches wide."),
    "pdf": ("Figure (PDF)", "The same figure, with its fonts embedded."),
    "html": ("Report (HTML)", "Figures, numbers, settings and scripts, in one file that needs no network."),
    "replay": ("Replay (HTML)", "Pictures, spectra and CG counts with a timeline, in one file for a course's page."),
}
_TUNING_FILES = {
    f"tuning.{kind}": (f"Curves ({kind.upper()})", "The L-curve, each rule's choice and the sweep, from the Tune page.")
    for kind in ("svg", "pdf")
}


class Copyable(Component):
    """Text with a button that copies it. A `link` is a query string, shown after `address` or the page's own."""

    label = param.String("")
    action = param.String("")
    text = param.String("")
    enabled = param.Boolean(True)
    link = param.Boolean(False)
    address = param.String("")
    _esm, _stylesheets = script("copyable"), styles("copyable")


def _card(*children: Any) -> Any:
    return column(*children, sizing_mode="stretch_width", styles=CARD | {"flex": "none", "padding": "10px 12px 12px"})


def _stack(*cards: Any, weight: float) -> Any:
    return column(*cards, weight=weight, styles={"overflow-y": "auto", "scrollbar-width": "thin"})


class FilesPage(Page):
    shows_runs = False

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._workspace, self._opened_files = context.workspace, context.opened_files
        self._intake: FileLoader | None = None
        self._questions = Questions(self._opened_files, self._read_again, self._cancel)
        self.side = sidebar(scrolling(Text(text="Your data", tone="title"), *self._questions.parts), ems=27)

        served = pn.state.curdoc is not None and pn.state.curdoc.session_context is not None
        self._link = Copyable(label="Link", action="Copy link", link=True, address="" if served else _OWN_SERVER)
        self._script = Copyable(label="Script", action="Copy as Python")
        self._choice = Form(self._choose, styles={"--label": "2.5em"})
        self._link_note, self._run_note, self._shown_note, self._saved_note = (Text(tone="muted") for _ in range(4))
        self._of_run, self._of_shown, self._of_tuning = (Download(self._offer) for _ in range(3))
        whole = Download(self._offer, buttons=[button("workspace", "Save workspace", style="primary")])
        self.main = row(
            _stack(
                _card(Text(text="Reconstruction", tone="title"), self._choice, self._run_note, self._of_run),
                _card(Text(text="Visible runs", tone="title"), self._shown_note, self._of_shown),
                _card(Text(text="Search for c, and sweep", tone="title"), self._of_tuning),
                _card(Text(text="Everything", tone="title"), self._saved_note, whole),
                weight=2,
            ),
            _stack(_card(self._link, self._link_note), _card(self._script), weight=3),
        )

    @staticmethod
    def wants(files: Sequence[File]) -> bool:
        """All but a lone image, or a lone settings file, which raise no question."""
        if len(files) == 1 and is_settings_file(files[0]):
            return False
        return len(files) > 1 or not format_of(files[0][1]).is_image or may_be_sinogram(files[0][0])

    def open_files(self, files: Sequence[File], said: str = "") -> None:
        self._read(files, {}, said)

    def refresh(self) -> None:
        if self._intake and self._intake.done:
            intake, self._intake = self._intake, None
            if intake.opened:
                self.context.go("watch")
                return
        self._questions.refresh(reading=self._intake is not None)
        self._show_files()
        self._show_texts()

    @property
    def _run(self) -> Run | None:
        run = self._workspace.selected
        return run if run and run.records else leading_run(self._workspace.runs, self._workspace.selected)

    @property
    def _in_figure(self) -> list[Run]:
        leader = leading_run(self._workspace.runs, self._workspace.selected)
        return [run for run in on_show(self._workspace) if leader and comparable(run.spec, leader.spec)]

    def _read(self, files: Sequence[File], choices: Mapping[str, str], said: str = "") -> None:
        self._intake = FileLoader(self._workspace, self._opened_files, files, choices, said)
        self._workspace.begin(self._intake)

    def _read_again(self, choices: Mapping[str, str]) -> None:
        self._read(self._opened_files.files, choices)

    def _cancel(self) -> None:
        if self._intake:
            self._intake.forget()
        self._opened_files.cancel()
        self._workspace.tell("")

    def _choose(self, message: dict[str, Any]) -> None:
        for run in self._workspace.runs:
            if str(run.number) == message["text"]:
                self._workspace.select(run)

    def _show_files(self) -> None:
        workspace, run = self._workspace, self._run
        shown = on_show(workspace)
        runs = [each for each in workspace.runs if each.records]
        names = [choice(str(k), f"{k}: {label}") for k, label in labels(runs, workspace.store).items()]
        self._choice.show(fields=[field(_RUN, str(run.number), choices=names, type="select")] if run else [])
        self._choice.show(visible=run is not None)

        latest = run.snapshots.at(run.iterations) if run else None
        note = precision_note(run) if run else "There is none yet: press Run on the Watch page."
        self._run_note.show(text=note, visible=bool(note))
        enabled = {"png": bool(latest and not latest[1].axes.is_vector), "npy": bool(latest), "cfl": bool(latest)}
        self._of_run.show(buttons=[button(kind, *_FILES[kind], enabled=on) for kind, on in enabled.items()])

        about = f"{numbered(shown).capitalize()}." if shown else "No run is shown."
        if (in_figure := self._in_figure) != shown:
            about += f" A figure is of one problem, and holds {numbered(in_figure)}: for another, choose its run above."
        self._shown_note.show(text=about)
        kinds = [kind for kind in _FILES if kind not in enabled]
        self._of_shown.show(buttons=[button(kind, *_FILES[kind], enabled=bool(shown)) for kind in kinds])

        tuned = any(keys_of(workspace.extras, noun) for noun in (SEARCH, SWEEP))
        self._of_tuning.show(buttons=[button(kind, *texts, enabled=tuned) for kind, texts in _TUNING_FILES.items()])
        holds = f"{counted(len(workspace.store.datasets), 'data set')} and {counted(len(runs), 'run')}"
        about = f"One file with the settings, {holds}, pictures and spectra included. Drop it on the page to open it."
        self._saved_note.show(text="\n".join([about, _ONLY_SETTINGS, *caveats(workspace)]))

    def _show_texts(self) -> None:
        workspace, run = self._workspace, self._run
        spec = run.spec if run else workspace.spec
        dataset, scenario = workspace.store.dataset_of(spec), workspace.scenario(spec)
        others = [each for each in self._in_figure if run and each.spec != spec and comparable(each.spec, spec)]
        texts = spec.texts() | comparison_texts(spec, "" if others else twins.DEFAULT, [each.spec for each in others])
        self._link.show(text=f"?{urlencode(texts, safe=':,')}" if texts else "")
        beside = f", beside {numbered(others)}" if others else ""
        about = f"Solves run {run.number} again{beside}." if run else "Opens with the settings on the controls."
        lacks = " A link cannot carry your data: send the file too, or save the workspace." if dataset else ""
        self._link_note.show(text=about + lacks)
        if scenario:
            self._script.show(text=python_script(spec, scenario, dataset.content if dataset else None, run))
        else:
            self._script.show(text=workspace.objection(spec) or "Building the problem…")
        self._script.show(enabled=scenario is not None)

    def _drawn(self, make: Callable[..., bytes], *arguments: Any) -> Callable[[], bytes]:
        return partial(_in_worker, self._workspace.pool, make, *arguments)

    def _offer(self, kind: str) -> Offer:
        workspace, run = self._workspace, self._run
        if kind == "workspace":
            return f"workspace{SUFFIX}", WorkspaceFile.of(workspace).to_bytes
        if kind in _TUNING_FILES:
            return kind, self._drawn(tuning_bytes, *tuning_of(workspace), kind.removeprefix("tuning."))
        if run and kind in ("png", "npy", "cfl"):
            (exported_run,) = exported_runs(workspace, [run])
            return f"run-{run.number}.{'zip' if kind == 'cfl' else kind}", getattr(exported_run, kind)
        if not (shown := exported_runs(workspace, on_show(workspace))):
            raise ValueError("No run is shown.")
        if kind == "csv":
            return "history.csv", partial(history_csv, shown)
        if kind == "html":
            return "report.html", self._drawn(report_html, shown, *tuning_of(workspace), data_names(workspace))
        if kind == "replay":
            return "replay.html", self._drawn(
                replay_html, exported_runs(workspace, self._in_figure, every_picture=True)
            )
        return f"figure.{kind}", self._drawn(figure_bytes, exported_runs(workspace, self._in_figure), kind)


def _in_worker(pool: Pool, make: Callable[..., bytes], *arguments: Any) -> bytes:
    """Matplotlib's style and the warning filters belong to the whole process, which a notebook may be using too."""
    return pool.call(make, *arguments).result()
