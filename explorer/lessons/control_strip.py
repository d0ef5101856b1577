"""The strip over a live step's figure: its controls, what they give just now, and any goals."""

import math
from typing import Any, NamedTuple

import param

from explorer.lessons.expressions import LessonClaim
from explorer.lessons.lesson import YOURS, Control, LessonStep
from explorer.lessons.navigation import LessonNavigator
from explorer.lessons.numerals import exactly, in_true_order
from explorer.lessons.paragraphs import filled
from explorer.lessons.readings import UNKNOWN, Readings
from explorer.lessons.run_statistics import measure
from explorer.model.choice_labels import choice_label
from explorer.model.run_text import ending_line
from explorer.model.settings import RunSpec
from explorer.model.workspace import Workspace
from explorer.widgets.components import Component, Form, script, styles
from explorer.widgets.form_fields import choice, field
from explorer.widgets.layout import CARD, column, row
from solvers.scenarios.mri import PAINTED

_OFF_COURSE = "These settings are no longer this step's. Move one of its controls to come back."
_SIGNS = {"<": "under", "<=": "at most", ">": "over", ">=": "at least", "=": "exactly"}


class LiveReading(Component):
    """`goals` are [text, met]. While `behind`, the numbers are of the controls' last position."""

    paragraphs = param.List([])
    goals = param.List([])
    won = param.Boolean(False)
    trouble = param.String("")
    behind = param.Boolean(False)
    _esm, _stylesheets = script("paragraphs", "reading"), styles("paragraphs", "reading")


class ControlStrip:
    def __init__(self, workspace: Workspace, navigator: LessonNavigator) -> None:
        self._workspace, self._navigator = workspace, navigator
        self._mistake: tuple[RunSpec, str, str, str] | None = None  # the settings then; the name, text and error
        self._forms = [
            Form(self._edit, styles={"flex": "1 1 19em", "max-width": "46em", "--label": "auto"}) for _ in range(2)
        ]
        self.reading = LiveReading()
        fitted: dict[str, Any] = {"sizing_mode": "stretch_width"}
        forms = row(*self._forms, styles={"flex": "none", "flex-wrap": "wrap", "gap": "0 26px"}, **fitted)
        self.card = column(
            forms, self.reading, gap=0, styles=CARD | {"flex": "none", "padding": "3px 12px 5px"}, **fitted
        )

    def refresh(self, step: LessonStep | None) -> None:
        if not (step and step.start):
            return
        workspace, yours = self._workspace, self._navigator.yours
        spec = step.within_controls(workspace.spec)
        fields = [self._field(step, control, spec) for control in step.controls if control.name != PAINTED]
        for place, form in enumerate(self._forms):
            form.show(fields=fields[place : place + 1])
            form.visible = place < len(fields)
        run = yours.runs[YOURS] if yours else None
        current = run is not None and run.spec.same_as(workspace.spec)
        if run and step.needs_bound(YOURS) and workspace.bound_search.awaits(run):
            current = False
        trouble = workspace.scratch.main.obstacle if self._navigator.on_course else _OFF_COURSE
        # A limit is no way to meet a goal, unless the lesson itself set it.
        sound = run is not None and (run.converged or run.met_its_own_limit)
        goals = [judged(goal, spec, yours, sound) for goal in step.goals]
        won = bool(goals) and all(goal.met for goal in goals) and current
        if won:
            self._navigator.note_solved()
        if self._navigator.keeps_secrets:
            goals = [Verdict(_in_words(goal, spec, None, with_now=False), met=False) for goal in step.goals]
        self.reading.show(
            paragraphs=filled(step.reading, yours.fill if yours else lambda _: UNKNOWN),
            goals=[list(goal) for goal in goals],
            won=won,
            trouble=trouble or (f"{ending_line(run)}." if run and not sound else ""),
            behind=not current,
        )

    def _field(self, step: LessonStep, control: Control, spec: RunSpec) -> dict[str, Any]:
        option, details = spec.option(control.name), dict[str, Any](advanced=False)
        if values := self._navigator.values_for(control, spec):
            details["choices"] = [_choice(step, control, each, option.spell(each)) for each in values]
            details["text"] = option.spell(spec[control.name])
        if control.takes_lists:  # its menu grows, and must not change its form under the hand
            details["type"] = "select"
        if control.span:
            details |= {"span": list(control.span), "log": option.log or 0 < 30 * control.span[0] <= control.span[1]}
        if self._mistake and self._mistake[:2] == (self._workspace.spec, control.name):
            details["text"], details["error"] = self._mistake[2:]
        return field(option, spec[control.name], **details)

    def _edit(self, message: dict[str, Any]) -> None:
        workspace, step = self._workspace, self._navigator.step
        name = message["name"]
        if not (step and (control := next((each for each in step.controls if each.name == name), None))):
            return  # it was sent just before the page was turned
        spec, self._mistake = step.within_controls(workspace.spec), None
        try:
            if not control.admits(value := spec.option(name).parse(message["text"])):
                listed = [spec.option(name).spell(each) for each in control.span or control.choices]
                allowed = "from " + " to ".join(listed) if control.span else " or ".join(listed)
                raise ValueError(f"In this step, choose {allowed}.")
            workspace.configure(step.within_controls(spec.changed(**{name: value})))
        except (ValueError, TypeError) as error:
            self._mistake = workspace.spec, name, message["text"], str(error)
            workspace.param.trigger("view_changed")


def _choice(step: LessonStep, control: Control, value: Any, text: str) -> dict[str, Any]:
    if not control.is_own_list(value):
        return choice(text, choice_label(control.name, text))
    is_solution = step.solution is not None and step.solution[control.name] == value
    return choice(text, "A solution" if is_solution else "Your own")


class Verdict(NamedTuple):
    text: str
    met: bool


def judged(goal: LessonClaim, spec: RunSpec, yours: Readings | None, sound: bool) -> Verdict:
    """The goal in words, with the reader's number. A run that is not `sound` stopped short, and meets no goal."""
    text = _in_words(goal, spec, yours)
    if yours is None or not goal.holds(yours.read):
        return Verdict(text, met=False)
    return Verdict(text if sound else f"{text}, but the run did not converge", met=sound)


def _in_words(goal: LessonClaim, spec: RunSpec, yours: Readings | None, with_now: bool = True) -> str:
    """Only the usual goal, of one measure against one number, is put in words. Others are quoted."""
    first, *others = goal.sides
    target = others[0].value(lambda _: math.nan)
    if len(others) > 1 or len(first.terms) > 1 or not first.quantities or not math.isfinite(target):
        return f"{goal.text}: {' against '.join(yours.sides(goal)) if yours else UNKNOWN}"
    quantity = first.quantities[0]
    try:
        kind = measure(quantity.measure, spec)
    except ValueError:
        return f"{goal.text}: {UNKNOWN}"
    wanted, now = exactly(kind.spell(target).replace("-", "−"), target), UNKNOWN
    if yours:
        now, _ = in_true_order([yours.spell(quantity), wanted], [yours.read(quantity), target])
    words = f"{kind.label} {_SIGNS[goal.comparisons[0]]} {wanted}"
    return f"{words}: now {now}" if with_now else words
