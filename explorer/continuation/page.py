"""The Continuation page: the plane, with each stage's costs, pictures and spectra beside it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from explorer.continuation import PARTS
from explorer.continuation.costs import CostsView
from explorer.continuation.model import BUDGET_SECONDS, TWINS, ContinuationModel
from explorer.continuation.path import NONE, OWN, PathStage, has_path, path_of, schedule_name, with_stages
from explorer.continuation.plane import PlaneView
from explorer.continuation.stage_strip import StageStrip, stage_iterate
from explorer.model import run_text, twins
from explorer.model.data_store import problem_for
from explorer.model.run import PALETTE, Run
from explorer.model.scratch_run import TOO_SLOW
from explorer.model.scratch_runs import Solo
from explorer.widgets.components import Buttons, Form, Text, button
from explorer.widgets.form_fields import choice, field
from explorer.widgets.layout import FITTED, STRIP, column, restyle, row, share
from explorer.widgets.page_base import Context, Page
from explorer.widgets.picture_card import PictureCard
from solvers.methods.newton.continuation import SCHEDULES
from solvers.options import Option
from solvers.scenarios import Scenario

_MENU = {"flex": "none", "max-width": "100%"}
_FILLS_ITS_COLUMN = {"max-width": "none", "min-height": "var(--cs-figure-height, 0)"}
_PICTURE_UNDER = {"flex-direction": "column"} | share(1.05)
_PICTURE_BESIDE = {"flex-direction": "var(--cs-direction, row)"}
_PLANE_BESIDE = {"flex-direction": "row"}
_PLANE_ABOVE = {"flex-direction": "column", "flex-wrap": "nowrap"}
_BARS_ABOVE = {"flex": "none", "height": "auto", "--cs-labels": "nowrap"}
_BARS_BESIDE = {"flex": "1.7 1 var(--cs-basis, 0)", "height": "var(--cs-basis, 100%)", "--cs-labels": "normal"}
_SHADINGS = {"used": "what CG sees", "raw": "κ(B̂)", "preconditioned": "κ(Ñ⁻¹B̂)"}
_SHADING = Option(
    name="continuation-map",  # no option of a registered method can have this name
    kind=str,
    default="used",
    label="Map",
    help="The condition number κ at each problem's answer. CG sees B̂ left of the line, and Ñ⁻¹B̂ right of it.",
    choices=tuple(_SHADINGS),
)
_SCHEDULE = Option(name="schedule", kind=str, label="Schedule", help="Moving a stage makes the schedule your own.")


@dataclass
class _Memory:
    """`own` is the user's last list, which choosing another schedule must not lose. No `selected` means the last."""

    shading: str = _SHADING.default
    own: str = ""
    selected: int | None = None


class ContinuationPage(Page):
    """`main` needs no particular sidebar, so another page can build one of these and show it too."""

    solves_live = True
    solo = Solo(BUDGET_SECONDS, PALETTE[0], spectra=True, twins=TWINS, streams=True)
    link_names = (_SHADING.name,)

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.model = ContinuationModel(context.workspace)
        self._parts: Collection[str] = PARTS
        self._whole = True
        self._lesson_memory = _Memory()  # a lesson must neither use nor replace the user's choices
        # Its height is fixed, or the plane would move under the pointer as the sentence changes.
        self._sentence = Text(
            css_classes=["continuation-status"],
            styles={"flex": "none", "min-height": "var(--cs-sentence-height, 2.8em)"},
        )
        self._use_pdncg = Buttons(lambda _: context.workspace.configure(solver="pdncg"), **FITTED)
        self._menus = [Form(self._choose, inline=True, sizing_mode=None, styles=_MENU) for _ in range(2)]
        self._menu_row = row(*self._menus, gap=18, **STRIP)
        self._plane = PlaneView(context.workspace, self.model, self._select)
        self._costs = CostsView(self.model)
        self._picture = PictureCard(context.theme)
        restyle(self._picture.panel, _FILLS_ITS_COLUMN)
        self._pictured: Any = None
        self._beside = row(self._costs.panel, self._picture.panel, gap=6, styles={"flex-wrap": "nowrap"})
        self._top = row(self._plane.panel, self._beside, weight=1.3, gap=6)
        self._strip = StageStrip(self.model, self._select)
        self.main = column(self._sentence, self._use_pdncg, self._menu_row, self._top, self._strip.panel, gap=6)

    @property
    def _memory(self) -> _Memory:
        return self.context.workspace.page_state(_Memory) if self._whole else self._lesson_memory

    def show_only(self, parts: Collection[str], movable: Collection[str]) -> None:
        """For a lesson: these of `PARTS`, with no sentence and no menus. The plane changes only `movable` settings."""
        self._parts = parts
        self._whole = False
        self._plane.movable = movable

    def open_link(self, query: Mapping[str, str]) -> None:
        self._memory.shading = _SHADING.parse(query.get(_SHADING.name, self._memory.shading))

    def link(self) -> dict[str, str]:
        return {} if self._memory.shading == _SHADING.default else {_SHADING.name: self._memory.shading}

    def leave(self) -> None:
        self.model.leave()

    def refresh(self) -> None:
        workspace, model, memory = self.context.workspace, self.model, self._memory
        model.follow(with_map="plane" in self._parts, with_cold="stages" in self._parts)
        applies = has_path(workspace.spec)
        self._sentence.show(text=self._status(), visible=self._whole or not applies)
        self._use_pdncg.show(buttons=[button("pdncg", "Use pdNCG", style="primary")], visible=not applies)
        self._lay_out(model.plane is not None)
        if model.plane is None:
            return
        if schedule_name(workspace.spec) == OWN:
            memory.own = workspace.spec["schedule"]
        self._show_menus()
        theme = self.context.theme
        colours = theme.colours | {"presenting": theme.presenting}
        self._plane.refresh(memory.shading, self._selected(model.plane.path), colours)
        run = model.run
        if run and (scenario := workspace.scenario(run.spec)):
            path = path_of(run.spec, problem_for(run.spec, scenario), run)
            self._costs.refresh(path)
            self._strip.refresh(path, scenario, self._selected(path))
            self._picture.panel.visible = len(scenario.problem.axes.space) > 1  # a line is drawn well enough below
            if self._picture.panel.visible:
                self._show_picture(run, path, scenario)
        elif run is None:
            self._picture.explain("The chosen stage's picture will appear here.", title="Picture")
        for panel in (self._beside, self._strip.panel):
            restyle(panel, {"--cs-veil": "inherit" if model.is_current else "1"})

    def _lay_out(self, has_plane: bool) -> None:
        parts = self._parts if has_plane else ()
        self._menu_row.visible = has_plane and self._whole
        self._plane.panel.visible = "plane" in parts
        self._beside.visible = "costs" in parts
        self._top.visible = "plane" in parts or "costs" in parts
        self._strip.panel.visible = "stages" in parts
        # Large type leaves no room for the picture under the bars, and a lesson's text none for the bars by the plane.
        abreast = self.context.theme.presenting or not self._whole
        restyle(self._top, _PLANE_BESIDE if self._whole else _PLANE_ABOVE | share(1.3 if "plane" in parts else 0.5))
        restyle(self._beside, _PICTURE_BESIDE | share(1.8 if self._whole else 0.95) if abreast else _PICTURE_UNDER)
        restyle(self._costs.panel, _BARS_BESIDE if abreast else _BARS_ABOVE)

    def _status(self) -> str:
        workspace, run = self.context.workspace, self.model.run
        if not has_path(workspace.spec):
            solver = workspace.spec.method.label
            return f"This page steers the continuation of pdNCG and Newton-CG. The solver is now {solver}."
        if objection := workspace.objection(workspace.spec):
            return objection
        if run is None or not self.model.is_current:
            obstacle = workspace.scratch.main.obstacle
            earlier = " The faded figures are of earlier settings." if run else ""
            if obstacle == TOO_SLOW:
                return f"These settings are too slow to follow the controls: press Run.{earlier}"
            return f"{obstacle}{earlier}" if obstacle else "Solving…"
        if run is workspace.scratch.main.run and run.ending is None:
            return f"{workspace.scratch.main.progress_line}. {workspace.scratch.main.obstacle}".strip()
        if run.ending is None:
            return f"At iteration {run.iterations} · {run_text.progress(run.last)}" if run.last else "Starting…"
        if not run.converged:
            return f"{run_text.ending_line(run)}. {run.message}"
        if run.iterations == 0:
            return "There was nothing to do: with this c and these data, the starting point is already the optimum."
        if sentence := twins.sentence(TWINS, run, workspace.all_runs):
            return sentence
        if any(line.is_awaited for line in workspace.scratch.twins):
            return twins.KINDS[TWINS].awaiting(run)
        return f"{run_text.ending_line(run)}. The run to compare it with was stopped, or is too slow to solve unasked."

    def _show_menus(self) -> None:
        named = [choice(name, schedule.label) for name, schedule in SCHEDULES.items()]
        schedules = [choice(NONE, "None"), *named, choice(OWN, "Your own")]
        chosen = schedule_name(self.context.workspace.spec)
        self._menus[0].show(fields=[field(_SCHEDULE, chosen, choices=schedules, type="segments")])
        shadings = [choice(name, label) for name, label in _SHADINGS.items()]
        self._menus[1].show(fields=[field(_SHADING, self._memory.shading, choices=shadings, type="segments")])

    def _choose(self, message: dict[str, Any]) -> None:
        workspace, memory, text = self.context.workspace, self._memory, message["text"]
        if message["name"] == _SHADING.name:
            memory.shading = _SHADING.parse(text)
            workspace.param.trigger("view_changed")
        elif (plane := self.model.plane) is None:  # it was sent just before the solver changed
            return
        elif text == NONE:
            workspace.configure(continuation=False)
        elif text == OWN and not memory.own:
            *earlier, final = [(stage.c, stage.mu) for stage in plane.path]
            workspace.configure(**with_stages(earlier or [(final[0], 100 * final[1])], final[0]))
        else:
            workspace.configure(continuation=True, schedule=memory.own if text == OWN else text)

    def _select(self, place: int | None) -> None:
        self._memory.selected = place
        self.context.workspace.param.trigger("view_changed")

    def _selected(self, path: list[PathStage]) -> int:
        selected = self._memory.selected
        return selected if selected is not None and 0 <= selected < len(path) else len(path) - 1

    def _show_picture(self, run: Run, path: list[PathStage], scenario: Scenario) -> None:
        place = self._selected(path)
        if self._memory.selected is None and run.ending is None:  # it follows a run that is being played
            place = max((i for i, each in enumerate(path) if each.summary), default=0)
        stage = path[place]
        if (state := (run, place, stage)) == self._pictured:
            return
        self._pictured = state
        title = f"After stage {place + 1}"
        x = stage_iterate(run, stage.summary) if stage.summary else None
        if stage.skipped:
            self._picture.explain("This stage was skipped: the tolerance was already met.", title=title)
        elif x is None:
            self._picture.explain("There is no picture of this stage.", title=title)
        else:
            score = scenario.score(x)
            figure = "" if score is None else run_text.decibels(score)
            self._picture.draw_signal(x, scenario, title=title, figure=figure)
