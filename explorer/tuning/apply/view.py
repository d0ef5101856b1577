"""The view that applies the controls' settings to everything: their file, and all the slices of the data."""

import re
import shlex
from functools import partial
from typing import Any

from explorer.files.formats.volume_files import USUAL_SUFFIXES, VOLUME_FORMATS
from explorer.model.data_store import adjustable
from explorer.model.run_labels import setting_text
from explorer.model.run_text import counted, number
from explorer.model.settings import RunSpec
from explorer.tuning.apply.model import Applying, StackRun
from explorer.tuning.apply.settings_file import SUFFIX, SettingsFile
from explorer.tuning.apply.slice_grid import SliceGrid
from explorer.tuning.apply.solved_slices import tally, troubles
from explorer.widgets.components import Buttons, Form, Text, button
from explorer.widgets.download_buttons import Download, Offer
from explorer.widgets.form_fields import field
from explorer.widgets.layout import CARD, FITTED, STRIP, column, row
from explorer.widgets.page_base import Context
from solvers.options import Option

_FILE = f"tuned{SUFFIX}"
_FIXED_C = Option(
    name="fixed-c",
    kind=bool,
    default=False,
    label="One c for all data",
    help="Otherwise the file keeps c as a multiple of the suggested c, so that it suits other sizes and units.",
)
_PADDED = CARD | {"padding": "8px 12px 10px"}
_WIDE = {"flex": "1 1 22em", "min-width": "0", "align-self": "center"}
_MOST_TROUBLES = 3


class ApplyView:
    def __init__(self, context: Context) -> None:
        self._workspace = context.workspace
        self._asking = False  # whether to replace the slices that are solved
        self._words = Text(css_classes=["apply-settings"], styles=_WIDE)
        self._usage = Text(tone="muted", styles=_WIDE)
        self._form = Form(self._edit, inline=True, **FITTED)
        self._save = Download(self._settings_file, **FITTED)
        self._buttons = Buttons(self._press, **FITTED)
        self._status = Text(css_classes=["apply-status"], styles=_WIDE)
        self._held = Text(tone="muted")
        self._warning = Text(tone="error", css_classes=["apply-warning"])
        self._grid = SliceGrid(context.viewer, sizing_mode="stretch_both")
        self._volume = Download(self._volume_file, **FITTED)
        self._volume_note = Text(tone="muted", styles=_WIDE)
        self._foot = row(self._volume_note, self._volume, **STRIP)
        settings = column(
            row(self._words, self._save, **STRIP),
            row(self._usage, self._form, **STRIP),
            gap=2,
            sizing_mode="stretch_width",
            styles=_PADDED | {"flex": "none"},
        )
        pictures = column(self._grid, styles={"min-height": "var(--cs-plane-height, 0)"})
        head = row(self._buttons, self._status, **STRIP)
        self.panel = column(
            settings, column(head, self._warning, self._held, pictures, self._foot, gap=4, styles=_PADDED)
        )

    @property
    def _state(self) -> Applying:
        return self._workspace.page_state(Applying)

    @property
    def _can_start(self) -> bool:
        run = self._state.run
        is_repeat = run is not None and self._is_current(run) and not run.error
        return self._workspace.store.slices_of(self._workspace.spec) is not None and not is_repeat

    def refresh(self) -> None:
        run = self._state.run
        slices = run.slices if run else None
        self._show_settings()
        self._show_buttons(run)
        self._grid.refresh(slices)
        self._status.show(text=self._progress(run), tone="" if run else "muted")
        held = ""
        if slices:
            black, white = map(number, self._grid.grey_range)
            held = f"{slices.stack.held_in_words()} Black is {black} and white is {white}.".strip()
        self._held.show(text=held, visible=bool(held))
        warning = "\n".join(self._warnings(run)) if run else ""
        self._warning.show(text=warning, visible=bool(warning))
        self._show_downloads(run)

    def leave(self) -> None:
        self._asking = False

    def _show_settings(self) -> None:
        workspace = self._workspace
        spec, store = workspace.spec, workspace.store
        scenario = workspace.scenario(spec)
        saved = SettingsFile.of(spec, store.dataset_of(spec))
        listed = [name for name in adjustable(spec, store) if name in saved.settings]
        listed = [name for name in listed if name not in ("solver", "c", "centre") and spec[name] != "auto"]
        parts = [*(setting_text(spec, name, store) for name in listed), f"solver {spec.method.label}"]
        if scenario and spec.uses("c") and (suggested := scenario.problem.c):
            if spec["c"] is None:
                parts.append(f"the suggested c, here {number(suggested)}")
            else:
                parts.append(f"c = {number(spec['c'])}, which is {number(spec['c'] / suggested)} × the suggested c")
        if "centre" in saved.settings:
            parts.append(f"axis at detector {saved.settings['centre']}")
        parts += [f"{role.replace('_', ' ')} {text[:30]}" for role, text in saved.reading.items()]
        self._words.show(text=f"Settings: {' · '.join(parts)}.")
        self._save.show(buttons=[button("save", "Save settings", "A small text file.", enabled=scenario is not None)])
        self._form.show(fields=[field(_FIXED_C, self._state.fixed_c)], visible="c" in saved.settings)
        every_slice = " --slice all" if store.slices_of(spec) else ""
        command = f"cs-explorer batch {_FILE} {self._example()}{every_slice} --out results"
        self._usage.show(text=f"Drop the file on this page with other data, or run: {command}")

    def _example(self) -> str:
        dataset = self._workspace.store.dataset_of(self._workspace.spec)
        names = dataset.content.origin.names if dataset and dataset.content.origin else ()
        return f"{shlex.quote(names[0])} …" if len(names) == 1 else "FILES"

    def _show_buttons(self, run: StackRun | None) -> None:
        if self._asking:  # Keep lies where the button that asked was, so that a double click erases nothing
            keep = button("keep", "Keep these slices", "Leaves them as they are.", style="primary")
            self._buttons.show(buttons=[keep, button("replace", "Replace", "Erases them, and starts again.")])
            return
        possible = self._can_start
        resumable = run is not None and run.can_resume
        only_failures = resumable and run is not None and run.slices is not None and run.slices.finished
        start = button("start", "Solve all slices", "With the settings on the controls.", enabled=possible)
        label = "Retry failed" if only_failures else "Resume"
        resume = button("resume", label, "Solves the rest, with the settings that it began with.", enabled=resumable)
        stop = button("stop", "Stop solving", "Keeps the slices that are done.", enabled=bool(run and not run.done))
        (resume if resumable and not possible else start)["style"] = "primary"
        self._buttons.show(buttons=[start, resume, stop])

    def _is_current(self, run: StackRun) -> bool:
        return run.spec.acts_as(self._workspace.spec)

    def _progress(self, run: StackRun | None) -> str:
        if run is None:
            return self._invitation()
        if run.slices is None:
            return "Stopped before any slice was solved." if run.done else f"Reading {run.name}…"
        progress = f"{run.name}: {tally(run.slices.outcomes, len(run.slices.stack.slices))}."
        if self._asking:
            return f"This replaces {counted(len(run.slices.outcomes), 'slice')}. To keep them, download them first."
        if run.slices.finished:
            return progress
        if run.done:
            return f"Stopped. {progress}"
        return f"{progress} Place {run.place} in the queue." if run.place else f"{progress} Solving…"

    def _invitation(self) -> str:
        store, spec = self._workspace.store, self._workspace.spec
        if (dataset := store.dataset_of(spec)) is None:
            return "A built-in problem has only one slice. Open a scan or a volume of your own that has several."
        if taken := store.slices_of(spec):
            return f"{dataset.name} has {taken.total:,} slices. Each will be solved as slice {taken.place} is."
        if dataset.content.slice:
            return f"Only one slice of {dataset.name} is kept here. To solve the others, open the file again."
        return f"{dataset.name} has only one slice. To solve other files in the same way, save the settings."

    def _warnings(self, run: StackRun) -> list[str]:
        lines = [run.error] if run.error else []
        if not self._is_current(run):
            lines.append(f"The controls have moved on. These slices are of {self._difference(run)}.")
        return lines + (troubles(run.slices.outcomes)[:_MOST_TROUBLES] if run.slices else [])

    def _difference(self, run: StackRun) -> str:
        now, then = self._workspace.spec, run.spec
        if now.data_key != then.data_key:
            return f"other data: {run.name}"
        names = [name for name in then if then.matters(name) and then[name] != now.get(name)]
        names = ["solver"] if "solver" in names else names
        return ", ".join(self._setting_of(then, name) for name in names) or "other settings"

    def _setting_of(self, spec: RunSpec, name: str) -> str:
        """With every digit, since the controls may differ from it in the last."""
        option = spec.options[name]
        if option.kind is float:
            return f"{name} = {option.spell(spec[name])}"
        return setting_text(spec, name, self._workspace.store)

    def _show_downloads(self, run: StackRun | None) -> None:
        slices = run.slices if run else None
        self._foot.visible = slices is not None
        if run is None or slices is None:
            return
        answered = len(slices.outcomes) - slices.failures
        missing = len(slices.stack.slices) - answered
        formats = [(suffix, VOLUME_FORMATS[suffix]) for suffix in USUAL_SUFFIXES]
        ready = run.done and answered > 0
        self._volume.show(
            buttons=[button(suffix, f"{each.name} ({suffix})", each.help, enabled=ready) for suffix, each in formats]
        )
        note = f"Download the volume, {'×'.join(map(str, (len(slices.stack.slices), *slices.stack.shape)))}."
        if not run.done:
            note = "The volume can be downloaded once solving has ended."
        elif missing:
            note += f" It lacks {counted(missing, 'slice')}, whose values are NaN."
        self._volume_note.show(text=note)

    def _edit(self, message: dict[str, Any]) -> None:
        self._state.fixed_c = _FIXED_C.parse(str(message["text"]))
        self._workspace.param.trigger("view_changed")

    def _press(self, message: dict[str, Any]) -> None:
        workspace, state, name = self._workspace, self._state, message["name"]
        run = state.run
        asked, self._asking = self._asking, False
        if name == "start" or (name == "replace" and asked):
            has_answers = run is not None and run.slices is not None and len(run.slices.outcomes) > run.slices.failures
            self._asking = self._can_start and has_answers and name == "start"
            if self._can_start and not self._asking:
                state.start(workspace)
        elif name == "resume":
            state.resume(workspace)
        elif name == "stop" and run:
            run.stop()
        workspace.param.trigger("view_changed")

    def _settings_file(self, _: str) -> Offer:
        workspace = self._workspace
        if (scenario := workspace.scenario(spec := workspace.spec)) is None:
            raise ValueError(workspace.objection(spec) or "The problem is still being built: try again.")
        suggested = None if self._state.fixed_c else scenario.problem.c
        return _FILE, SettingsFile.of(spec, workspace.store.dataset_of(spec), suggested).text().encode

    def _volume_file(self, suffix: str) -> Offer:
        if (run := self._state.run) is None or run.slices is None or suffix not in USUAL_SUFFIXES:
            raise ValueError("There are no slices yet.")
        stem = re.split(r"[.]| [(+]", run.name)[0]
        return f"{stem}-volume{suffix}", partial(run.file_of, run.slices.volume(), suffix)
