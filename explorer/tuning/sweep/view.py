"""The sweep: its form, its plot, and the controls that open one of its runs."""

from collections.abc import Callable
from typing import Any

from explorer.files.formats.csv_writer import csv_bytes
from explorer.model import run_text
from explorer.model.workspace import Workspace
from explorer.plots.sweep_chart import sweep_chart
from explorer.plots.sweep_statistics import MEASURES
from explorer.tuning.chart_card import ChartCard
from explorer.tuning.find_c.view import PANEL_EMS
from explorer.tuning.model import Tuner
from explorer.tuning.sweep.form import SweepForm
from explorer.tuning.sweep.plan import SEEDS, Axis, Plan
from explorer.tuning.sweep.results import Sweep
from explorer.widgets.components import Buttons, Form, Heading, Text, button
from explorer.widgets.download_buttons import Download, Offer
from explorer.widgets.form_fields import choice, field
from explorer.widgets.layout import FITTED, row, scrolling, sidebar
from explorer.widgets.theme import Theme
from explorer.workers.messages import FAILED
from solvers.options import Option

_INSET = {"padding": "0 12px"}
_VALUES = "A list such as 0.1, 0.2, 0.4, or a range low:high:count, with :log on the end for equal ratios."
_WARM = "Starts each solve from the answer at the next larger c. It is quicker, so no costs are reported."
_MEASURE = "What is plotted. Condition numbers and the held-out error are measured only if chosen before the sweep."


def _control(name: str, label: str, help: str, value: Any, **details: Any) -> dict[str, Any]:
    return field(Option(name=name, kind=type(value), default=value, label=label, help=help), value, **details)


class SweepView:
    """`watch` shows the Watch page."""

    def __init__(self, workspace: Workspace, theme: Theme, tuner: Tuner, watch: Callable[[], Any]) -> None:
        self._workspace, self._tuner, self._watch = workspace, tuner, watch
        self._sweep_form = SweepForm(workspace)
        self._sweep: Sweep | None = None
        self._place = [0, 0, 0]  # of the chosen cell
        self._described: Any = None
        self._plan: Plan | None = None
        self._edits, self._error = 0, ""
        self._form = Form(self._edit, styles={"--label": "6.2em"})
        self._buttons, self._status = (
            Buttons(self._press, styles=_INSET),
            Text(css_classes=["sweep-status"], styles=_INSET),
        )
        self._plot = ChartCard(workspace, theme, Heading(), self._open)
        self._chooser = Form(self._choose, inline=True, styles={"flex": "1 1 0", "min-width": "0"})
        self._opener, self._download = Buttons(self._press, **FITTED), Download(self._table, **FITTED)
        self._reading = Text(css_classes=["sweep-cell"], styles={"padding": "0 8px 4px"})
        foot = {"flex": "none", "align-items": "center", "padding": "0 8px"}
        self._foot = row(self._chooser, self._opener, self._download, sizing_mode="stretch_width", styles=foot, gap=6)
        self._plot.panel.extend([self._foot, self._reading])
        self.panel = row(sidebar(scrolling(self._form), self._status, self._buttons, ems=PANEL_EMS), self._plot.panel)

    def refresh(self) -> None:
        sweep, busy = self._tuner.sweep.result, not self._tuner.sweep.done
        if sweep is not self._sweep:
            self._sweep, self._place = sweep, [0, 0, 0]
            if sweep and self._tuner.sweep.work is None:
                self._sweep_form.follow(sweep)
                self._edits += 1
        measure = self._sweep_form.measure(sweep)
        self._show_form(sweep, measure)
        resumes = not busy and self._plan is not None and self._tuner.resumes(self._plan)
        start = "Resume sweep" if resumes else "Sweep"
        self._buttons.show(
            buttons=[
                button("sweep", start, "Varies the settings on the left.", enabled=bool(self._plan), style="primary"),
                button("stop", "Stop sweep", "Ends the sweep, and keeps the runs that are done.", enabled=busy),
            ]
        )
        self._status.show(text=self._error or self._progress(sweep, busy), tone="error" if self._error else "muted")
        captions, chosen = _captions(sweep, measure, busy), (self._place[0], self._place[1])
        self._plot.heading.show(title=MEASURES[measure].label, **captions)
        if sweep and not captions["empty"]:
            subject, done = (sweep, measure, chosen), len(sweep.outcomes)
            self._plot.show(lambda: sweep_chart(sweep.grid(self._spell), measure, chosen), subject, done, busy)
        self._foot.visible = self._reading.visible = sweep is not None
        if sweep:
            self._show_cell(sweep, measure)

    def _progress(self, sweep: Sweep | None, busy: bool) -> str:
        place = self._tuner.sweep.work.place if busy and self._tuner.sweep.work else None
        if sweep and (busy or (self._plan and self._plan.to_plain() == sweep.plan.to_plain())):
            return sweep.progress() + (f" · place {place} in the queue" if place else "")
        stale = ". The plot is of other settings." if sweep else ""
        return f"{run_text.counted(self._plan.size, 'run')} to do{stale}" if self._plan else ""

    def _show_form(self, sweep: Sweep | None, measure: str) -> None:
        workspace, sweep_form = self._workspace, self._sweep_form
        measures = sweep_form.measures(sweep)
        state = (workspace.spec, id(workspace.scenario(workspace.spec)), self._edits, measures)
        if state == self._described:
            return
        self._described = state
        try:
            self._plan, self._error = sweep_form.plan(), ""
        except (ValueError, TypeError) as error:
            self._plan, self._error = None, str(error)
        fields, names = [], sweep_form.names
        for position, (label, values) in enumerate((("Vary", "Values"), ("And vary", "Its values"))):
            offered = [choice(n, o.label) for n, o in sweep_form.variable.items() if not position or n != names[0]]
            offered = [choice("", "nothing else"), *offered] if position else offered
            name, help = names[position], "The setting to change from run to run."
            fields.append(_control(f"vary-{position}", label, help, name, choices=offered, type="select"))
            if name:
                text = sweep_form.typed.get(name) or sweep_form.default_values(position)
                fields.append(_control(f"values-{position}", values, _VALUES, text))
        if "seed" in workspace.spec:
            fields.append(field(SEEDS, SEEDS.default, text=sweep_form.seeds))
        listed = [choice(name, MEASURES[name].label) for name in measures]
        fields.append(_control("measure", "Measure", _MEASURE, measure, choices=listed))
        if sweep_form.can_warm(measure):
            fields.append(_control("warm", "Warm starts", _WARM, sweep_form.warm))
        self._form.show(fields=fields)

    def _edit(self, message: dict[str, Any]) -> None:
        sweep_form, text = self._sweep_form, str(message["text"])
        match message["name"].split("-"):
            case ["vary", position]:
                sweep_form.vary(int(position), text)
            case ["values", position]:
                sweep_form.typed[sweep_form.names[int(position)]] = text.strip()
            case ["seeds"]:
                sweep_form.seeds = text
            case ["measure"]:
                sweep_form.chosen_measure = text
            case ["warm"]:
                sweep_form.warm = text == "true"
        self._edits += 1
        self._workspace.param.trigger("view_changed")

    def _show_cell(self, sweep: Sweep, measure: str) -> None:
        plan, cell = sweep.plan, sweep.plan.cell(*self._place)
        menus = {i: (a.option.label, [self._spell(a, value) for value in a.values]) for i, a in enumerate(plan.axes)}
        if plan.seeds > 1:
            menus[2] = ("seed", [str(plan.seed(draw)) for draw in range(plan.seeds)])
        self._chooser.show(
            fields=[
                _control(
                    f"at-{i}",
                    f"At {label if len(label) < 3 else label[0].lower() + label[1:]}",
                    "Chooses one run of the sweep, as a click on the plot does.",
                    str(self._place[i]),
                    choices=[choice(str(k), text) for k, text in enumerate(texts)],
                    type="select",
                )
                for i, (label, texts) in menus.items()
            ]
        )
        self._opener.show(buttons=[button("open", "Open run", "Runs these settings on the Watch page.")])
        table = button("table", "Table (CSV)", "Downloads a row for each run.", enabled=bool(sweep.outcomes))
        self._download.show(buttons=[table])
        outcome = sweep.outcomes.get(cell)
        troubled = outcome is not None and outcome["status"] != "converged"
        self._reading.show(text=_in_words(outcome, measure), tone="" if troubled else "muted")

    def _choose(self, message: dict[str, Any]) -> None:
        if self._sweep:
            plan, position = self._sweep.plan, int(message["name"].removeprefix("at-"))
            counts = [len(plan.axes[0].values), plan.points // len(plan.axes[0].values), plan.seeds]
            self._place[position] = int(message["text"]) % counts[position]
            self._workspace.param.trigger("view_changed")

    def _press(self, message: dict[str, Any]) -> None:
        if message["name"] == "sweep" and self._plan:
            self._tuner.start_sweep(self._plan)
        elif message["name"] == "stop":
            self._tuner.sweep.stop()
        elif message["name"] == "open" and self._sweep:
            self._open(self._sweep.plan.cell(*self._place))

    def _open(self, cell: int) -> None:
        assert self._sweep is not None
        self._place = list(self._sweep.plan.place(cell))
        try:
            spec = self._sweep.plan.spec(cell)
        except (ValueError, TypeError) as error:
            self._workspace.tell(str(error))
            return
        # One click can land on a point and on its warning mark.
        if (current := self._workspace.current) is None or current.run.spec != spec:
            self._workspace.configure(spec)
            self._workspace.run()
        self._watch()

    def _spell(self, axis: Axis, value: Any) -> str:
        return self._workspace.store.name_of(value) if axis.name == "image" else axis.option.spell(value)

    def _table(self, _: str) -> Offer:
        if (sweep := self._sweep) is None:
            raise ValueError("There is no sweep yet.")
        names = sweep.columns
        rows = [dict(zip(names, sweep.row(cell), strict=True)) for cell in sorted(sweep.outcomes)]
        return "sweep.csv", lambda: csv_bytes(rows, names)


def _captions(sweep: Sweep | None, measure: str, busy: bool) -> dict[str, str]:
    """The plot's note, and what covers it if there is nothing to see."""
    if sweep is None:
        return {"note": "", "empty": "Press Sweep to plot this against one setting, or against two as a heat map."}
    plan, outcomes = sweep.plan, list(sweep.outcomes.values())
    measured = [outcome for outcome in outcomes if measure in outcome]
    if not measured:
        return {"note": "", "empty": _why_empty(plan, outcomes, measure, busy)}
    notes = [f"mean of {'up to ' * (len(measured) < plan.size)}{plan.seeds} seeds"] if plan.seeds > 1 else []
    if measure.startswith("condition"):
        exact = all(outcome["condition_exact"] for outcome in measured)
        notes.append("last system, " + ("exact" if exact else "Lanczos estimate"))
    statuses = {outcome["status"] for outcome in outcomes}
    notes += ["△ stopped short"] if statuses - {"converged", FAILED} else []
    notes += ["× failed"] if FAILED in statuses else []
    return {"note": " · ".join([*notes, "click a point to open its run"]), "empty": ""}


def _why_empty(plan: Plan, outcomes: list[dict[str, Any]], measure: str, busy: bool) -> str:
    if not outcomes:
        return "Waiting for the first run…" if busy else "The sweep was stopped before any run had ended."
    if all(outcome["status"] == FAILED for outcome in outcomes):
        return f"Every run so far has failed. {outcomes[0]['message']}"
    if plan.warm and not MEASURES[measure].quality:
        return "This sweep used warm starts, which would falsify costs. Press Sweep to measure this without them."
    if (measure.startswith("condition") and not plan.condition) or (measure == "held_out" and not plan.held_out):
        return "This takes extra work, so it was not measured. Press Sweep to measure it."
    return "These runs do not have this measure: choose another."


def _in_words(outcome: dict[str, Any] | None, measure: str) -> str:
    if outcome is None:
        return "This run has not been done."
    estimate = measure.startswith("condition") and not outcome.get("condition_exact")
    value = (
        f"{MEASURES[measure].label} {'≈' if estimate else '='} {MEASURES[measure].spell(outcome[measure])}. "
        if measure in outcome
        else ""
    )
    verdict = {"converged": "Converged. ", FAILED: "Failed: "}.get(outcome["status"], "Did not converge. ")
    return f"{value}{verdict}{outcome['message']}".strip()
