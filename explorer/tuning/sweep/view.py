"""The sweep: its form, its plot, and the controls that open one of its runs."""

from collections.abc import Callable
from typing import Any

from explorer.files.formats.csv_writer import csv_bytes
from explorer.model import run_text
from explorer.model.workspace import Workspace
from explorer.plots.sweep_chart import sweep_chart
from explorer.plots.sweep_statistics import MEASURES, ONLY_SMOOTHED, clock_of, only_smoothed
from explorer.tuning.chart_card import ChartCard
from explorer.tuning.find_c.view import PANEL_EMS
from explorer.tuning.model import Tuner
from explorer.tuning.replace_question import replace_buttons
from explorer.tuning.sweep.form import SweepForm
from explorer.tuning.sweep.plan import SEEDS, Plan
from explorer.tuning.sweep.results import Sweep
from explorer.widgets.components import Buttons, Form, Heading, Text, button
from explorer.widgets.download_buttons import Download, Offer
from explorer.widgets.form_fields import choice, field
from explorer.widgets.layout import FITTED, restyle, row, scrolling, sidebar
from explorer.widgets.theme import Theme
from explorer.workers.messages import FAILED
from solvers.options import Option

_INSET = {"padding": "0 12px"}
_VALUES = "A list such as 0.1, 0.2, 0.4, or a range low:high:count, with :log on the end for equal ratios."
_WARM = "Starts each solve from the answer at the next larger c. It is quicker, so no costs are reported."
_START = "Starts a new sweep, of the settings on the left."
_RESUME = "Does the plotted sweep's missing and failed runs, with the settings that it began with."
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
        self._asking = False  # whether to replace the sweep
        self._form = Form(self._edit, styles={"--label": "6.2em"})
        self._buttons, self._status = (
            Buttons(self._press, styles=_INSET),
            Text(css_classes=["sweep-status"], styles=_INSET),
        )
        self._prompt = Text(css_classes=["sweep-prompt"], styles=_INSET)
        self._plot = ChartCard(workspace, theme, Heading(), self._open)
        # On a phone, the menus and the words under the plot would otherwise take all of its height.
        restyle(self._plot.pane, {"min-height": "var(--cs-plot-height, 0)"})
        self._chooser = Form(self._choose, inline=True, styles={"flex": "1 1 0", "min-width": "0"})
        self._opener, self._download = Buttons(self._press, **FITTED), Download(self._table, **FITTED)
        self._reading = Text(css_classes=["sweep-cell"], styles={"padding": "0 8px 4px"})
        foot = {"flex": "none", "align-items": "center", "padding": "0 8px"}
        self._foot = row(self._chooser, self._opener, self._download, sizing_mode="stretch_width", styles=foot, gap=6)
        self._plot.panel.extend([self._foot, self._reading])
        controls = sidebar(scrolling(self._form), self._status, self._prompt, self._buttons, ems=PANEL_EMS)
        self.panel = row(controls, self._plot.panel)

    def refresh(self) -> None:
        sweep, busy = self._tuner.sweep.result, not self._tuner.sweep.done
        if sweep is not self._sweep:
            self._sweep, self._place = sweep, [0, 0, 0]
            self._asking = False
            if sweep and self._tuner.sweep.work is None:
                self._sweep_form.follow(sweep)
                self._edits += 1
        measure = self._sweep_form.measure(sweep)
        self._show_form(sweep, measure)
        self._show_buttons(sweep, busy)
        self._show_status(sweep, busy)
        captions, chosen = _captions(sweep, measure, busy), (self._place[0], self._place[1])
        self._plot.heading.show(title=_title(sweep, measure), **captions)
        if sweep and not captions["empty"]:
            subject, done = (sweep, measure, chosen), (len(sweep.outcomes), sweep.finished_runs)
            self._plot.show(lambda: sweep_chart(sweep.grid(), measure, chosen), subject, done, busy)
        self._foot.visible = self._reading.visible = sweep is not None
        if sweep:
            self._show_cell(sweep, measure)

    def _show_buttons(self, sweep: Sweep | None, busy: bool) -> None:
        if self._asking:
            self._buttons.show(buttons=replace_buttons("sweep"))
            return
        under_way = busy and sweep is not None and _same(self._plan, sweep.plan)
        start = button("sweep", "Sweep", _START, enabled=bool(self._plan) and not under_way)
        resumable = self._tuner.can_resume
        only_failures = resumable and sweep is not None and sweep.complete
        resume = button("resume", "Retry failed" if only_failures else "Resume", _RESUME, enabled=resumable)
        stop = button("stop", "Stop sweep", "Ends the sweep, and keeps the runs that are done.", enabled=busy)
        leading = resume if resumable and not only_failures else start
        leading["style"] = "primary"
        self._buttons.show(buttons=[start, resume, stop])

    def _show_status(self, sweep: Sweep | None, busy: bool) -> None:
        """One line is about the sweep that is plotted, and the other about the one that the form describes."""
        if sweep:
            self._status.show(text=self._progress(sweep, busy), tone="muted")
        else:
            self._status.show(text=self._tuner.sweep.complaint, tone="error")
        if self._plan is None:
            self._prompt.show(text=self._error, tone="error")
        elif sweep and self._asking:
            self._prompt.show(text=f"This replaces {run_text.counted(sweep.finished_runs, 'finished run')}.", tone="")
        elif sweep and _same(self._plan, sweep.plan):
            self._prompt.show(text="")
        else:
            to_do = f"{run_text.counted(self._plan.size, 'run')} to do"
            self._prompt.show(
                text=f"The plot is of other settings. A new sweep has {to_do}." if sweep else to_do, tone="muted"
            )
        for line in (self._status, self._prompt):
            line.visible = bool(line.text)

    def _progress(self, sweep: Sweep, busy: bool) -> str:
        if busy and (work := self._tuner.sweep.work):
            return sweep.progress() + (f" · place {work.place} in the queue" if work.place else "")
        return sweep.progress() if sweep.complete else f"Stopped: {sweep.progress()}"

    def _show_form(self, sweep: Sweep | None, measure: str) -> None:
        workspace, sweep_form = self._workspace, self._sweep_form
        measures = sweep_form.measures(sweep)
        state = (workspace.spec, id(workspace.scenario(workspace.spec)), self._edits, measures)
        if state == self._described:
            return
        self._described = state
        before = self._plan
        try:
            self._plan, self._error = sweep_form.plan(), ""
        except (ValueError, TypeError) as error:
            self._plan, self._error = None, str(error)
        if not _same(self._plan, before):
            self._asking = False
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
        menus = {i: (axis.option.label, sweep.words(axis)) for i, axis in enumerate(plan.axes)}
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
        objection = _objection(plan, cell)
        opener = button("open", "Open run", "Runs these settings on the Watch page.", enabled=not objection)
        self._opener.show(buttons=[opener])
        table = button("table", "Table (CSV)", "Downloads a row for each run.", enabled=bool(sweep.outcomes))
        self._download.show(buttons=[table])
        outcome = sweep.outcomes.get(cell)
        if objection:
            self._reading.show(text=f"This run is not possible: {objection}", tone="")
        elif outcome is None:
            self._reading.show(text="This run has not been done.", tone="muted")
        else:
            troubled = outcome["status"] != "converged" or only_smoothed(outcome)
            self._reading.show(text=_in_words(outcome, measure), tone="" if troubled else "muted")

    def _choose(self, message: dict[str, Any]) -> None:
        if self._sweep:
            plan, position = self._sweep.plan, int(message["name"].removeprefix("at-"))
            counts = [len(plan.axes[0].values), plan.points // len(plan.axes[0].values), plan.seeds]
            self._place[position] = int(message["text"]) % counts[position]
            self._workspace.param.trigger("view_changed")

    def _press(self, message: dict[str, Any]) -> None:
        name, sweep = message["name"], self._sweep
        asked, self._asking = self._asking, False
        if name == "sweep" and sweep and sweep.finished_runs:
            self._asking = True
        elif self._plan and (name == "sweep" or (name == "replace" and asked)):
            self._tuner.start_sweep(self._plan)
        elif name == "resume":
            self._tuner.resume_sweep()
        elif name == "stop":
            self._tuner.sweep.stop()
        elif name == "open" and sweep:
            self._open(sweep.plan.cell(*self._place))
        self._workspace.param.trigger("view_changed")

    def _open(self, cell: int) -> None:
        assert self._sweep is not None
        self._place = list(self._sweep.plan.place(cell))
        if _objection(self._sweep.plan, cell):  # it is shown under the plot
            self._workspace.param.trigger("view_changed")
            return
        spec = self._sweep.plan.spec(cell)
        # One click can land on a point and on its warning mark.
        if (current := self._workspace.current) is None or current.run.spec != spec:
            self._workspace.configure(spec)
            self._workspace.run()
        self._watch()

    def _table(self, _: str) -> Offer:
        if (sweep := self._sweep) is None:
            raise ValueError("There is no sweep yet.")
        names = sweep.columns
        rows = [dict(zip(names, sweep.row(cell), strict=True)) for cell in sorted(sweep.outcomes)]
        return "sweep.csv", lambda: csv_bytes(rows, names)


def _same(plan: Plan | None, other: Plan | None) -> bool:
    return plan is not None and other is not None and plan.same_as(other)


def _objection(plan: Plan, cell: int) -> str:
    """Why the cell's two values do not go together, if they do not."""
    try:
        plan.spec(cell)
    except (ValueError, TypeError) as error:
        return str(error)
    return ""


def _title(sweep: Sweep | None, measure: str) -> str:
    label = MEASURES[measure].label
    return f"{label} ({clock_of(sweep.outcomes.values())})" if sweep and measure == "seconds" else label


def _captions(sweep: Sweep | None, measure: str, busy: bool) -> dict[str, str]:
    """The plot's note, and what covers it if there is nothing to see."""
    if sweep is None:
        return {"note": "", "empty": "Press Sweep to plot this against one setting, or against two as a heat map."}
    plan, outcomes = sweep.plan, list(sweep.outcomes.values())
    measured = [outcome for outcome in outcomes if measure in outcome]
    if not measured:
        return {"note": "", "empty": _why_empty(plan, outcomes, measure, busy)}
    notes = []
    if plan.seeds > 1:
        up_to = "up to " if len(measured) < plan.size else ""
        notes.append(f"mean of {up_to}{plan.seeds} seeds")
    if measure.startswith("condition"):
        exact = all(outcome["condition_exact"] for outcome in measured)
        notes.append("last system, " + ("exact" if exact else "Lanczos estimate"))
    statuses = {outcome["status"] for outcome in outcomes}
    if statuses - {"converged", FAILED}:
        notes.append("△ stopped short")
    if FAILED in statuses:
        notes.append("× failed")
    if any(map(only_smoothed, outcomes)):
        notes.append("□ only with smoothing")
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


def _in_words(outcome: dict[str, Any], measure: str) -> str:
    if outcome["status"] == FAILED:
        return f"Failed: {outcome['message']}"
    sentences = []
    if measure in outcome:
        sign = "≈" if measure.startswith("condition") and not outcome.get("condition_exact") else "="
        unit = f" {clock_of([outcome])}" if measure == "seconds" else ""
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
