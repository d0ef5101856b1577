"""The Lessons page: a lesson's text in the sidebar, and the controls and plots that it is about."""

import base64
import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import param

from explorer.asset_files import ASSETS
from explorer.lessons.buttons import StepButtons
from explorer.lessons.charts import Charts
from explorer.lessons.control_strip import ControlStrip
from explorer.lessons.embedded_pages import EmbeddedPages, twins_for
from explorer.lessons.expressions import Quantity
from explorer.lessons.lesson import TUNE, YOUR_COLOUR, YOURS, LessonStep
from explorer.lessons.loading import built_in, is_lesson, read_lesson
from explorer.lessons.navigation import LessonNavigator
from explorer.lessons.paragraphs import filled
from explorer.lessons.run_statistics import TO_ERROR, measure
from explorer.lessons.step_runs import StepRuns
from explorer.model import run_text
from explorer.model.active_run import ActiveRun
from explorer.model.run import Run
from explorer.model.scratch_run_cache import LESSON_BUDGET_SECONDS
from explorer.model.scratch_runs import Solo
from explorer.widgets.components import Component, script, styles
from explorer.widgets.layout import column, restyle, share, sidebar
from explorer.widgets.page_base import Context, Page

_STATES = {"converged": "", "running": "…", "iteration_limit": "limit reached", "time_limit": "limit reached"}


@cache
def _formula_font() -> str:
    """Browsers size roots and brackets from tables that only a font made for mathematics has."""
    data = base64.b64encode((ASSETS / "fonts/dejavu-math.woff2").read_bytes()).decode()
    return f"@font-face {{ font-family: 'CS Formulas'; src: url(data:font/woff2;base64,{data}); }}"


class LessonText(Component):
    """`content` is the list of lessons or a step; `numbers` its table, and `outcome` what follows its runs."""

    content = param.Dict({})
    numbers = param.Dict({})
    outcome = param.Dict({})
    predicting = param.Boolean(True)
    prediction = param.Integer(-1)
    font = param.String("")
    _esm, _stylesheets = script("paragraphs", "lesson"), styles("paragraphs", "lesson")


class LessonsPage(Page):
    link_names = ("lesson", "step")

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.navigator = LessonNavigator(context.workspace)
        self._text = LessonText(self._handle, font=_formula_font(), sizing_mode="stretch_both", styles=share(1))
        self._buttons = StepButtons(self.navigator, self._handle)
        self._charts = Charts(context.theme, context.workspace)
        self._board = column(self._charts.panel, styles={"order": "-1"})
        self._strip = ControlStrip(context.workspace, self.navigator)
        self.above = self._strip.card
        self._embedded = EmbeddedPages(context, self.navigator, self._board)
        self._live_plots_wanted = False
        self._shown: Any = None
        self.side, self.main = sidebar(self._text, self._buttons.panel, ems=32), self._board
        restyle(self.side, {"max-width": "var(--cs-least-width, 42%)"})

    def leave(self) -> None:
        self.context.live_plots.highlight()
        self._embedded.leave()

    @property
    def takes_clicker(self) -> bool:  # type: ignore[override]
        return self.navigator.step is not None

    @property
    def solves_live(self) -> bool:  # type: ignore[override]
        return self.navigator.step is None or self.navigator.on_course

    @property
    def solo(self) -> Solo | None:  # type: ignore[override]
        step = self.navigator.step
        if not (step and step.start):
            return None
        return Solo(LESSON_BUDGET_SECONDS, YOUR_COLOUR, step.needs_spectra(YOURS), twins_for(step))

    def press(self, key: str) -> bool:
        """While a step is open the keys act on it, even if a presenter is showing the controls."""
        navigator = self.navigator
        if navigator.step is None or key in ("pause", "stop"):
            return False
        self.context.go("lessons")  # hides the controls
        if key == "next" and ((navigator.step.has_result and navigator.step_runs is None) or self._paused):
            key = "run"
        # Only a button closes a lesson, since a clicker is easily pressed once too often.
        past_the_end = (key == "back" and navigator.place == 0) or (key == "next" and navigator.at_last_step)
        if not past_the_end:
            self._handle({"name": key})
        return True

    @property
    def _current(self) -> ActiveRun | None:
        """The step's run that is under way. A run of the reader's own does not count."""
        current, step_runs = self.context.workspace.current, self.navigator.step_runs
        return current if current and step_runs and current.run in step_runs.runs.values() else None

    @property
    def _paused(self) -> bool:
        current = self._current
        return current is not None and current.paused

    def open_link(self, query: Mapping[str, str]) -> None:
        if not any(name in query for name in self.link_names):
            return
        texts = [query.get(name, "1").strip() for name in self.link_names]
        if not all(text.isdecimal() and len(text) < 6 for text in texts):
            raise ValueError("lesson and step are whole numbers, as in ?lesson=4&step=2.")
        workspace = self.context.workspace
        named = {name: value for name, value in workspace.spec.items() if name in query}
        self.navigator.open(*map(int, texts))
        if (step := self.navigator.step) and step.start:
            workspace.configure(step.within_controls({**workspace.spec, **named}))

    def link(self) -> dict[str, str]:
        navigator = self.navigator
        step, spec = navigator.step, self.context.workspace.spec
        if step is None or navigator.number > len(built_in()):
            return {}
        texts = {"lesson": str(navigator.number), "step": str(navigator.place + 1)}
        if step.start and navigator.on_course:
            # A link leaves defaults out, but a control that it does not name opens at the step's start.
            moved = [each.name for each in step.controls if spec.get(each.name) != step.start[each.name]]
            texts |= {name: spec.option(name).spell(spec[name]) for name in moved if name in spec}
        return texts

    @staticmethod
    def wants(files: Sequence[tuple[str, bytes]]) -> bool:
        return all(is_lesson(data, name) for name, data in files)

    def open_files(self, files: Sequence[tuple[str, bytes]]) -> None:
        messages = []
        for name, data in files:
            try:
                self.navigator.add(lesson := read_lesson(data, name))
                messages += [f"{name}, {note}" for note in lesson.notes]
            except ValueError as error:
                messages.append(str(error))
        self.context.workspace.tell("\n".join(messages))

    def refresh(self) -> None:
        navigator = self.navigator
        step, step_runs = navigator.step, navigator.step_runs
        if (state := (navigator.lesson, navigator.place, len(navigator.lessons))) != self._shown:
            self._shown, self._live_plots_wanted = state, False
            self._text.show(content=self._step_content(step) if step else self._list_content())
            if step:
                self.context.live_plots.set_axes(step.against, step.trace)
        navigator.follow_quoted_runs()
        self._strip.refresh(step)
        self._text.show(
            prediction=-1 if navigator.prediction is None else navigator.prediction,
            predicting=step_runs is None,
            numbers=self._numbers(step_runs) if step_runs and step_runs.runs and step_runs.step.table else {},
            outcome=self._outcome(step_runs) if step_runs and not navigator.running else {},
        )
        self._buttons.refresh(self._paused, self._strip.reading.won, self._live_plots_wanted)
        self.above = self._strip.card if step and step.start and (step.controls or step.reading or step.goals) else None
        self._show_main(step, step_runs)
        if step:
            self.context.live_plots.highlight(
                tuple(step.looks), self._has_no_spectra(step), in_lesson=True, only=bool(step.start)
            )
        else:
            self.context.live_plots.highlight()

    def _handle(self, message: dict[str, Any]) -> None:
        navigator, workspace = self.navigator, self.context.workspace
        match message["name"]:
            case "open":
                navigator.open(message["number"])
            case "predict":
                navigator.predict(message["place"])
                if navigator.step and navigator.step.start and navigator.step_runs is None:
                    navigator.run()
            case "solution" if navigator.step:
                workspace.configure(navigator.step.solution)
            case "select" if (
                navigator.step_runs and (run := navigator.step_runs.runs.get(message["run"])) in workspace.runs
            ):
                if navigator.step and navigator.step.start:
                    workspace.configure(navigator.step.within_controls(run.spec))
                workspace.select(run)
            case "run" if workspace.current and self._paused:
                workspace.current.resume()
            case "run":
                navigator.run()
            case "step":
                if navigator.step_runs is None:
                    navigator.run(afresh=True)
                if self._current:
                    workspace.step()
            case "stop":
                workspace.stop()
            case "back" | "next":
                navigator.turn(1 if message["name"] == "next" else -1)
            case "list":
                navigator.close()
            case "plots":
                self._live_plots_wanted = not self._live_plots_wanted
            case "controls":
                self.context.go("watch", controls=True)
        workspace.param.trigger("view_changed")

    def _list_content(self) -> dict[str, Any]:
        lessons = self.navigator.lessons
        return {"lessons": [{"title": each.title, "summary": (filled(each.summary) or [[]])[0]} for each in lessons]}

    def _step_content(self, step: LessonStep) -> dict[str, Any]:
        navigator = self.navigator
        assert navigator.lesson is not None
        count = f"step {navigator.place + 1} of {len(navigator.lesson.steps)}".replace(" ", "\u00a0")
        return {
            "place": f"{navigator.number}. {navigator.lesson.title} · {count}",
            "title": step.title,
            "introduction": filled(step.introduction),
            "question": filled([step.question])[0],
            "choices": filled(step.choices),
        }

    def _numbers(self, step_runs: StepRuns) -> dict[str, Any]:
        step = step_runs.step

        def row(name: str, run: Run) -> dict[str, Any]:
            return {
                "name": name,
                "colour": run.colour,
                "selected": run is self.context.workspace.selected,
                "note": _STATES.get(run.status, run_text.status_word(run)),
                "cells": [step_runs.spell(Quantity(column, name)) for column in step.table],
            }

        spec = next(iter(step.runs.values()))
        columns = [measure(column, spec).label for column in step.table]
        names = list(step_runs.runs)
        if step.table[0] in TO_ERROR and not self.navigator.running:  # a race: the winner goes first
            costs = {name: step_runs.read(Quantity(step.table[0], name)) for name in names}
            names.sort(key=lambda name: math.inf if math.isnan(costs[name]) else costs[name])
        return {"columns": columns, "rows": [row(name, step_runs.runs[name]) for name in names]}

    def _outcome(self, step_runs: StepRuns) -> dict[str, Any]:
        if trouble := step_runs.interruption:
            return {"trouble": trouble, "doubts": [], "verdict": [], "result": []}
        step = step_runs.step
        failed_claims = step_runs.failed_claims()
        verdict = []
        if step.answer is not None and not failed_claims:
            leads = {None: "The answer: ", step.answer: "As you predicted: "}
            lead = leads.get(self.navigator.prediction, "Not as you predicted. The answer: ")
            verdict = [["strong", {}, lead], *filled(step.choices)[step.answer]]
        return {
            "trouble": "",
            "doubts": failed_claims,
            "verdict": verdict,
            "result": filled(step.result, step_runs.fill),
        }

    def _show_main(self, step: LessonStep | None, step_runs: StepRuns | None) -> None:
        # The Tune figure draws the step's pictures itself.
        charted = bool(step and (step.charts or step.pictures) and step.page != TUNE) and not self._live_plots_wanted
        ended = bool(step and step.start) or (step_runs is not None and not step_runs.running)
        embedded = bool(step and step.page) and ended and not (charted or self._live_plots_wanted)
        if step and charted:
            self._charts.refresh(step, step_runs, self.navigator.yours)
        self._embedded.show(step if embedded else None)
        self._charts.panel.visible = charted
        main = self._board if charted or embedded else None
        self.shows_runs = main is None  # a chart would hide a run of the controls' settings
        beside = bool(charted and step and step.start and step.looks)
        if main is not self.main or beside != self.beside_live_plots:
            self.main, self.beside_live_plots = main, beside
            self.context.workspace.param.trigger("view_changed")

    def _has_no_spectra(self, step: LessonStep) -> bool:
        """Whether the run shown is, or will be, one of this step's that has none worked out."""
        selected, step_runs = self.context.workspace.selected, self.navigator.step_runs
        ours = selected is None or (step_runs is not None and selected in step_runs.runs.values())
        return (ours or bool(step.start)) and not any(map(step.needs_spectra, step.all_runs))
