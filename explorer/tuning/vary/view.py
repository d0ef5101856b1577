"""Tuning by eye: a sweep's pictures on top, and under them the chosen one, large, beside the curves."""

from collections.abc import Callable
from functools import partial
from typing import Any

from explorer.model import run_text
from explorer.plots.sweep_statistics import MEASURES, ONLY_SMOOTHED, clock_of, only_smoothed
from explorer.tuning.model import Tuner
from explorer.tuning.sweep.cells import Outcome
from explorer.tuning.vary.controls import SweepControls, control
from explorer.tuning.vary.curves import Curves
from explorer.tuning.vary.sheet import Sheet
from explorer.tuning.work import MOST_PICTURES, SweepWork
from explorer.widgets.components import Buttons, Form, Text, button
from explorer.widgets.form_fields import choice
from explorer.widgets.layout import CARD, column, restyle, row, share
from explorer.widgets.page_base import Context
from explorer.workers.messages import FAILED

_FINER, _WIDER = 0.5, 2.0  # of the spacing of the values
_STRIP_WEIGHTS = (0.46, 0.8, 1.1)  # by the number of rows, beside 1 for what is under it


class VaryView:
    def __init__(self, context: Context) -> None:
        self._context = context
        workspace = context.workspace
        self.tuner = Tuner(workspace)
        self.controls = SweepControls(workspace, self.tuner)
        self.sheet = Sheet(workspace, self.tuner, self._press_picture)
        self.curves = Curves(workspace, context.theme, self.tuner, self._choose)
        self._impossible = ""  # why the chosen cell's values do not go together
        self.reading = Text(css_classes=["sweep-cell"], styles={"padding": "0 8px"})
        self.menus = Form(self._choose_in_menu, inline=True, styles={"padding": "0 8px"})
        self.buttons = Buttons(self._press, styles={"padding": "3px 8px 6px", "--cs-button-padding": "0.25em 0.4em"})
        parts = (self.sheet.large, self.reading, self.menus, self.buttons)
        chosen = column(*parts, gap=0, styles=CARD | {"min-height": "var(--cs-plane-height, 0)"})
        self._strip = column(self.sheet.strip, gap=0, styles=CARD)
        self._below = row(chosen, self.curves.panel, gap=6)
        self.panel = column(self.controls.panel, self._strip, self._below, gap=6)

    def leave(self) -> None:
        self.tuner.leave()

    def refresh(self) -> None:
        self.tuner.follow()
        self.controls.refresh()
        work = self.tuner.work
        self._below.visible = work is not None
        self._strip.visible = work is not None and work.sweep.plan.points <= MOST_PICTURES
        if work is None:
            return
        plan = work.sweep.plan
        rows = plan.points // len(plan.axes[0].values)
        height = {"min-height": f"calc({min(rows, 3)} * var(--cs-picture-height, 0px))"}
        restyle(self._strip, share(_STRIP_WEIGHTS[min(rows, 3) - 1]) | height)
        restyle(self.curves.panel, {"--cs-veil": "1" if self.tuner.behind else "inherit"})
        self.sheet.refresh(work)
        self.curves.refresh(work)
        self._show_chosen(work)

    def _show_chosen(self, work: SweepWork) -> None:
        plan, cell = work.sweep.plan, self.tuner.chosen
        outcome = work.sweep.outcomes.get(cell)
        if work.key(cell) is None:
            self.reading.show(text=f"This run is not possible: {self._impossible}", tone="error")
        elif outcome is None:
            self.reading.show(
                text="This run has not ended." if work.is_solving else "This run has not been done.", tone="muted"
            )
        else:
            troubled = outcome["status"] != "converged" or only_smoothed(outcome)
            self.reading.show(
                text=_in_words(outcome, self.curves.measure(work.sweep)), tone="" if troubled else "muted"
            )
        # Where there are pictures, they are the menu.
        menus = {i: (axis.option.label, work.sweep.words(axis)) for i, axis in enumerate(plan.axes)}
        menus = menus if plan.points > MOST_PICTURES else {}
        if plan.seeds > 1:
            menus[2] = ("seed", [str(plan.seed(draw)) for draw in range(plan.seeds)])
        fields = [_menu(i, label, texts, plan.place(cell)[i]) for i, (label, texts) in menus.items()]
        self.menus.show(fields=fields, visible=bool(fields))
        numeric = any(axis.numeric and len(axis.values) > 1 for axis in plan.axes)
        has_picture = (answer := work.answer(cell)) is not None and answer.x is not None
        buttons = [
            button("finer", "Finer", "Tries values that are closer together, around this one.", enabled=numeric),
            button("wider", "Wider", "Tries values that are further apart, around this one.", enabled=numeric),
            button("compare", "Compare", "Opens it in the viewer, beside the others.", enabled=has_picture),
            button("open", "Open run", "Runs these settings on the Watch page.", enabled=work.key(cell) is not None),
        ]
        self.buttons.show(buttons=buttons)

    def _choose(self, cell: int, then: Callable[[], None] = lambda: None) -> None:
        """`then` is called once its settings are on the controls."""
        sweep = self.tuner.sweep
        if sweep is None or not 0 <= cell < sweep.plan.size:  # it was sent just before the sweep changed
            return
        try:
            self.tuner.choose(cell, then)
        except (ValueError, TypeError) as error:
            self._impossible = str(error)
            self._context.workspace.tell(str(error))

    def _press_picture(self, cell: int) -> None:
        if cell == self.tuner.chosen and not self.tuner.behind:
            self._choose(cell, partial(self.tuner.refine, _FINER))
        else:
            self._choose(cell)

    def _choose_in_menu(self, message: dict[str, Any]) -> None:
        if sweep := self.tuner.sweep:
            place = list(sweep.plan.place(self.tuner.chosen))
            place[int(message["name"].removeprefix("at-"))] = int(message["text"])
            self._choose(sweep.plan.cell(*place))

    def _press(self, message: dict[str, Any]) -> None:
        tuner, name = self.tuner, message["name"]
        if tuner.work is None:
            return
        if name == "compare":
            self._compare(tuner.work)
        elif name in ("finer", "wider"):
            self._choose(tuner.chosen, partial(tuner.refine, _FINER if name == "finer" else _WIDER))
        elif name == "open":
            self._choose(tuner.chosen, self._open_run)

    def _open_run(self) -> None:
        workspace = self._context.workspace
        try:
            workspace.run()
        except ValueError as error:  # there is no room for another run
            workspace.tell(str(error))
        else:
            self._context.go("watch")

    def _compare(self, work: SweepWork) -> None:
        chosen = self.tuner.chosen
        nearest_first = sorted(work.wanted, key=lambda cell: (abs(cell - chosen), -cell))
        pictures = [viewed for cell in nearest_first if (viewed := self.sheet.viewed(work, cell))]
        if pictures:
            self._context.viewer.open(pictures[0], pictures[1:])


def _menu(position: int, label: str, texts: list[str], chosen: int) -> dict[str, Any]:
    return control(
        f"at-{position}",
        f"At {label if len(label) < 3 else label[0].lower() + label[1:]}",
        "Chooses one run of the sweep, as a click on the plot does.",
        str(chosen),
        choices=[choice(str(k), text) for k, text in enumerate(texts)],
        type="select",
    )


def _in_words(outcome: Outcome, measure: str) -> str:
    if outcome["status"] == FAILED:
        return f"Failed: {outcome['message']}"
    sentences = []
    if measure in outcome:
        sign = "≈" if measure.startswith("condition") and not outcome.get("condition_exact") else "="
        unit = f" {clock_of([outcome])}" if measure.startswith("seconds") else ""
        sentences.append(f"{MEASURES[measure].label} {sign} {MEASURES[measure].spell(outcome[measure])}{unit}.")
    if outcome["status"] != "converged":
        sentences.append("Did not converge.")
    elif only_smoothed(outcome):
        sentences.append(f"{ONLY_SMOOTHED.capitalize()}.")
    elif "gap" in outcome:
        sentences.append(f"Converged, with gap ≤ {run_text.number(outcome['gap'])}.")
    else:
        sentences.append("Converged.")
    return " ".join([*sentences, outcome["message"]]).strip()
