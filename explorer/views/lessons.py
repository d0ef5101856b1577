"""The Lessons page: a lesson's text in the sidebar, and the plots that it points at."""

import base64
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import param

from explorer.lessons.attempt import Attempt
from explorer.lessons.course import Course
from explorer.lessons.expressions import Quantity
from explorer.lessons.files import built_in, is_lesson, read_lesson
from explorer.lessons.lesson import Step
from explorer.lessons.measures import measure
from explorer.lessons.prose import filled
from explorer.model import narration
from explorer.model.execution import Execution
from explorer.model.run import Run
from explorer.resources import ASSETS
from explorer.views.components import Buttons, Component, button, script, styles
from explorer.views.emphasis import Emphasis
from explorer.views.inspect import InspectPage
from explorer.views.layout import column, restyle, share, sidebar
from explorer.views.lesson_charts import Charts
from explorer.views.page import Context, Page

_STATES = {"converged": "", "running": "…", "iteration_limit": "limit reached", "time_limit": "limit reached"}
_CONTROLS = button(
    "controls", "Try it yourself", "Goes to the controls, as this step has set them. The Lessons tab leads back."
)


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
    font = param.String("")
    _esm, _stylesheets = script("lesson"), styles("lesson")


class LessonsPage(Page):
    link_names = ("lesson", "step")

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.course = Course(context.workspace)
        self._text = LessonText(self._hear, font=_formula_font(), sizing_mode="stretch_both", styles=share(1))
        self._buttons = [Buttons(self._hear, styles={"padding": "0 12px", "flex": "none"}) for _ in range(2)]
        self._charts = Charts(context.look, context.workspace)
        self._board = column(self._charts.panel)
        self._inspector: InspectPage | None = None
        self._live_plots_wanted = False
        self._shown: Any = None
        self.side, self.main = sidebar(self._text, *self._buttons, ems=30), self._board
        restyle(self.side, {"max-width": "36%"})

    def leave(self) -> None:
        self.context.stage.emphasis = Emphasis()

    def press(self, key: str) -> bool:
        """While a step is open the keys act on it, even if a presenter has the controls out."""
        course = self.course
        if course.step is None or key in ("pause", "stop"):
            return False
        self.context.go("lessons")  # puts the controls away
        if key == "next" and (course.attempt is None or self._paused):
            key = "run"
        if key != "back" or course.place > 0:
            self._hear({"name": key})
        return True

    @property
    def _current(self) -> Execution | None:
        """The step's run that is under way. A run of the reader's own does not count."""
        current, attempt = self.context.workspace.current, self.course.attempt
        return current if current and attempt and current.run in attempt.runs.values() else None

    @property
    def _paused(self) -> bool:
        return bool((current := self._current) and current.paused)

    def open_link(self, query: Mapping[str, str]) -> None:
        if not query:
            return
        texts = [query.get(name, "1").strip() for name in self.link_names]
        if not all(text.isdecimal() and len(text) < 6 for text in texts):
            raise ValueError("lesson and step are whole numbers, as in ?lesson=4&step=2.")
        self.course.open(*map(int, texts))

    def link(self) -> dict[str, str]:
        course = self.course
        return (
            {"lesson": str(course.number), "step": str(course.place + 1)}
            if 0 < course.number <= len(built_in())
            else {}
        )

    @staticmethod
    def wants(files: Sequence[tuple[str, bytes]]) -> bool:
        return all(is_lesson(data, name) for name, data in files)

    def open_files(self, files: Sequence[tuple[str, bytes]]) -> None:
        for name, data in files:
            try:
                self.course.add(read_lesson(data, name))
            except ValueError as error:
                self.context.workspace.tell(str(error))

    def refresh(self) -> None:
        course, step, attempt = self.course, self.course.step, self.course.attempt
        if (state := (course.lesson, course.place, len(course.lessons))) != self._shown:
            self._shown, self._live_plots_wanted = state, False
            self._text.content = self._step_content(step) if step else self._list_content()
            if step:
                curves = self.context.stage.curves
                curves.against, curves.trace_title = step.against, step.trace
                self.context.workspace.param.trigger("view_changed")
        self._text.show(
            predicting=attempt is None,
            numbers=self._numbers(attempt) if attempt and attempt.runs and attempt.step.table else {},
            outcome=self._outcome(attempt) if attempt and not attempt.running else {},
        )
        for panel, buttons in zip(self._buttons, self._step_buttons(step) if step else ([], []), strict=True):
            panel.show(buttons=buttons)
        self._show_main(step, attempt)
        emphasis = Emphasis(tuple(step.looks), self._has_no_spectra(step), in_lesson=True) if step else Emphasis()
        if emphasis != self.context.stage.emphasis:
            self.context.stage.emphasis = emphasis
            self.context.workspace.param.trigger("view_changed")

    def _hear(self, message: dict[str, Any]) -> None:
        course, workspace = self.course, self.context.workspace
        match message["name"]:
            case "open":
                course.open(message["number"])
            case "predict":
                course.predict(message["place"])
            case "select" if course.attempt and (run := course.attempt.runs.get(message["run"])) in workspace.runs:
                workspace.select(run)
            case "run" if workspace.current and self._paused:
                workspace.current.resume()
            case "run":
                course.run()
            case "step":
                if course.attempt is None:
                    course.run()
                if self._current:
                    workspace.step()
            case "stop":
                workspace.stop()
            case "back" | "next":
                course.turn(1 if message["name"] == "next" else -1)
            case "list":
                course.close()
            case "plots":
                self._live_plots_wanted = not self._live_plots_wanted
            case "controls":
                self.context.go("watch", controls=True)
        workspace.param.trigger("view_changed")

    def _list_content(self) -> dict[str, Any]:
        lessons = self.course.lessons
        return {"lessons": [{"title": each.title, "summary": (filled(each.summary) or [[]])[0]} for each in lessons]}

    def _step_content(self, step: Step) -> dict[str, Any]:
        course = self.course
        assert course.lesson is not None
        count = f"step {course.place + 1} of {len(course.lesson.steps)}".replace(" ", "\u00a0")
        return {
            "place": f"{course.number}. {course.lesson.title} · {count}",
            "title": step.title,
            "introduction": filled(step.introduction),
            "question": filled([step.question])[0],
            "choices": filled(step.choices),
        }

    def _numbers(self, attempt: Attempt) -> dict[str, Any]:
        step = attempt.step

        def row(name: str, run: Run) -> dict[str, Any]:
            return {
                "name": name,
                "colour": run.colour,
                "selected": run is self.context.workspace.selected,
                "note": _STATES.get(run.status, narration.status_word(run)),
                "cells": [attempt.spell(Quantity(column, name)) for column in step.table],
            }

        spec = next(iter(step.runs.values()))
        columns = [measure(column, spec).label for column in step.table]
        return {"columns": columns, "rows": [row(name, run) for name, run in attempt.runs.items()]}

    def _outcome(self, attempt: Attempt) -> dict[str, Any]:
        if trouble := attempt.interruption:
            return {"trouble": trouble, "doubts": [], "verdict": [], "result": []}
        step, doubts, verdict = attempt.step, attempt.doubts(), []
        if step.answer is not None and not doubts:
            leads = {None: "The answer: ", step.answer: "As you predicted: "}
            lead = leads.get(self.course.prediction, "Not as you predicted. The answer: ")
            verdict = [["strong", {}, lead], *filled(step.choices)[step.answer]]
        return {"trouble": "", "doubts": doubts, "verdict": verdict, "result": filled(step.result, attempt.fill)}

    def _step_buttons(self, step: Step) -> tuple[list[dict[str, Any]], ...]:
        course = self.course
        running, ran = bool(course.attempt and course.attempt.running), course.attempt is not None
        last = course.lesson is not None and step is course.lesson.steps[-1]
        start = button("run", "Run again" if ran else "Run this step", style="" if ran else "primary")
        resume = button("run", "Resume", "The step is paused.", style="primary")
        other = "Chart" if step.charts else "Inspector"
        swap = button(
            "plots", other if self._live_plots_wanted else "Live plots", "Changes what is shown on the right."
        )
        return [
            resume if self._paused else button("stop", "Stop", "Ends this step's runs.") if running else start,
            button("back", "Back", enabled=course.place > 0),
            button("next", "Finish" if last else "Next", style="primary" if ran and not running else ""),
        ], [
            button("list", "All lessons", "Closes this lesson, and shows your own runs again."),
            *([swap] if step.runs and (step.charts or "inspector" in step.looks) else []),
            _CONTROLS,
        ]

    def _show_main(self, step: Step | None, attempt: Attempt | None) -> None:
        charted = bool(step and step.charts) and not self._live_plots_wanted
        ended = attempt is not None and not attempt.running
        inspected = bool(step and "inspector" in step.looks) and ended and not (charted or self._live_plots_wanted)
        if step and charted:
            self._charts.refresh(step, attempt)
        if inspected and self._inspector is None:
            self._inspector = InspectPage(self.context, measure="error")
            self._board.append(self._inspector.main)
        if self._inspector:
            self._inspector.main.visible = inspected
            if inspected:
                self._inspector.refresh()
        self._charts.panel.visible = charted
        main = self._board if charted or inspected else None
        self.shows_runs = main is None  # a chart would hide a run of the controls' settings
        if main is not self.main:
            self.main = main
            self.context.workspace.param.trigger("view_changed")

    def _has_no_spectra(self, step: Step) -> bool:
        """Whether the run on show is, or will be, one of this step's that has none worked out."""
        selected, attempt = self.context.workspace.selected, self.course.attempt
        ours = selected is None or (attempt is not None and selected in attempt.runs.values())
        return ours and not any(map(step.needs_spectra, step.runs))
