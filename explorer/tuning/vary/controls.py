"""The row above the pictures: what to vary, the buttons of a sweep, and a line on how far it has come."""

from typing import Any

from explorer.files.formats.csv_writer import csv_bytes
from explorer.model import run_text
from explorer.model.run_labels import setting_text
from explorer.model.workspace import Workspace
from explorer.tuning.model import Tuner
from explorer.tuning.search import Search
from explorer.tuning.sweep.plan import SEEDS, TO_ERROR, Plan
from explorer.tuning.sweep.results import Sweep
from explorer.widgets.components import Buttons, Form, Text, button
from explorer.widgets.download_buttons import Download, Offer
from explorer.widgets.form_fields import choice, field
from explorer.widgets.layout import FITTED, STRIP, column, row
from solvers.options import Option

_VALUES = "A list such as 0.1, 0.2, 0.4, or a range low:high:count, with :log on the end. Empty it for the usual ones."
_WARM = "Starts each solve from the answer at the next larger c. It is quicker, so no costs are reported."
_START = "Solves every run afresh, and keeps the sweep when the settings change."
_RESUME = "Does the sweep's missing and failed runs, with the settings that it began with."
_COMPACT = {"--cs-button-padding": "0.25em 0.6em"}


def control(name: str, label: str, help: str, value: Any, **details: Any) -> dict[str, Any]:
    return field(Option(name=name, kind=type(value), default=value, label=label, help=help), value, **details)


def _grid(plan: Plan) -> tuple[Any, ...]:
    return plan.names, [axis.values for axis in plan.axes], plan.seeds


class SweepControls:
    def __init__(self, workspace: Workspace, tuner: Tuner) -> None:
        self._workspace, self._tuner = workspace, tuner
        self._offered: list[Sweep | Search] = []
        self._described: Any = None
        self.form = Form(self._edit, inline=True, styles={"flex": "none"})
        self.buttons = Buttons(self._press, **FITTED)
        self.download = Download(self._table, **FITTED)
        self.earlier = Form(self._return, inline=True, **FITTED)
        self.status = Text(css_classes=["sweep-status"], styles={"flex": "1 1 22em"})
        strip = STRIP | {"styles": STRIP["styles"] | _COMPACT | {"row-gap": "4px"}}
        foot = row(self.status, self.earlier, self.buttons, self.download, gap=6, **strip)
        self.panel = column(self.form, foot, gap=2, sizing_mode="stretch_width", styles={"flex": "none"})

    def refresh(self) -> None:
        tuner = self._tuner
        if (state := (tuner.form.signature, tuner.form.state.measure, list(tuner.form.variable))) != self._described:
            self._described = state
            self.form.show(fields=self._fields())
        text, tone = self._status()
        self.status.show(text=text, tone=tone)
        self._show_buttons()
        self._offered = tuner.earlier
        listed = [choice(str(place), self._name(each)) for place, each in enumerate(self._offered)]
        menu = control("earlier", "Earlier", "Goes back to it, and to its settings.", "", type="select")
        menu["choices"] = [choice("", "choose…"), *listed]
        self.earlier.show(fields=[menu] if listed else [], visible=bool(listed))

    def _fields(self) -> list[dict[str, Any]]:
        form = self._tuner.form
        fields, names, state = [], form.names, form.state
        for position, (label, values) in enumerate((("Vary", "Values"), ("And vary", "Its values"))):
            offered = [
                choice(key, each.label) for key, each in form.variable.items() if not position or key != names[0]
            ]
            offered = [choice("", "nothing else"), *offered] if position else offered
            name, help = names[position], "The setting to change from picture to picture."
            fields.append(control(f"vary-{position}", label, help, name, choices=offered, type="select"))
            if name:
                fields.append(control(f"values-{position}", values, _VALUES, form.text(name)))
        if "seed" in self._workspace.spec:
            fields.append(field(SEEDS, 1, text=state.seeds))
        if state.measure.endswith("to_error"):
            fields.append(field(TO_ERROR, None, text=state.to_error, span=None))
        if form.can_warm() and (state.warm or "c" in state.typed):
            fields.append(control("warm", "Warm starts", _WARM, state.warm))
        return fields

    def _status(self) -> tuple[str, str]:
        tuner, sweep, work = self._tuner, self._tuner.sweep, self._tuner.work
        if tuner.mistake or tuner.complaint:
            return tuner.mistake or tuner.complaint, "error"
        to_do = (
            f"Press Sweep to do {run_text.counted(tuner.plan.size, 'run')}." if tuner.plan else "Building the problem…"
        )
        if sweep is None or work is None:
            return to_do, ""
        progress = sweep.progress()
        if work.place:
            progress += f" · place {work.place} in the queue"
        elif not (sweep.complete or work.is_solving) and (work.stopped or tuner.is_asked_for):
            progress = f"Stopped: {progress}"
        if tuner.behind:
            return f"{progress}. These are of other settings. {to_do}", ""
        if tuner.plan and _grid(tuner.plan) != _grid(sweep.plan):
            return f"{progress}. These are not of the values above. {to_do}", ""
        if sweep.plan.names == ["dictionary"] and sweep.plan.base["c"] is not None:
            return f"{progress}. All have the same c: empty its box to give each its own.", "muted"
        numeric = any(axis.numeric for axis in sweep.plan.axes)
        return f"{progress}. Press a picture to use it{', and again to look closer' if numeric else ''}.", "muted"

    def _show_buttons(self) -> None:
        tuner, sweep, work = self._tuner, self._tuner.sweep, self._tuner.work
        busy = work is not None and not work.done
        under_way = busy and tuner.is_asked_for and not tuner.behind
        style = "primary" if tuner.behind or sweep is None else ""
        start = button("sweep", "Sweep", _START, enabled=bool(tuner.plan) and not under_way, style=style)
        if tuner.can_resume and sweep and work:
            label = "Retry failed" if sweep.complete and not work.stopped else "Resume"
            other = button("resume", label, _RESUME)
        else:
            other = button("stop", "Stop sweep", "Ends the sweep, and keeps the runs that are done.", enabled=busy)
        self.buttons.show(buttons=[start, other])
        table = button("table", "Table (CSV)", "Downloads a row for each run.", enabled=bool(sweep and sweep.outcomes))
        self.download.show(buttons=[table])

    def _name(self, earlier: Sweep | Search) -> str:
        spec = earlier.spec if isinstance(earlier, Search) else earlier.plan.base
        changed = [name for name in spec.chosen() if name in spec.problem_options and name not in ("image", "data")]
        store = self._workspace.store
        of = [store.name_of(spec.data_key) or spec.family.label, *(setting_text(spec, each, store) for each in changed)]
        if isinstance(earlier, Search):
            return f"{earlier.tried}: {', '.join(of)}"[:60]
        varied = " and ".join(axis.option.label for axis in earlier.plan.axes)
        return f"{varied}, {run_text.counted(earlier.plan.size, 'run')}: {', '.join(of)}"[:60]

    def _edit(self, message: dict[str, Any]) -> None:
        form, text = self._tuner.form, str(message["text"])
        match message["name"].split("-"):
            case ["vary", position]:
                form.vary(int(position), text)
            case ["values", position]:
                name = form.names[int(position)]
                form.state.typed[name] = text.strip()
                form.state.listed.pop(name, None)
            case ["seeds"]:
                form.state.seeds = text
            case ["to_error"]:
                form.state.to_error = text
            case ["warm"]:
                form.state.warm = text == "true"
        self._workspace.param.trigger("view_changed")

    def _press(self, message: dict[str, Any]) -> None:
        tuner, work = self._tuner, self._tuner.work
        is_repeated = work is not None and work.is_solving and tuner.is_asked_for and not tuner.behind
        if message["name"] == "sweep" and tuner.plan and not is_repeated:
            tuner.start_sweep(tuner.plan)
        elif message["name"] == "resume":
            tuner.resume_sweep()
        elif message["name"] == "stop" and work:
            work.stop()
        self._workspace.param.trigger("view_changed")

    def _return(self, message: dict[str, Any]) -> None:
        if message["text"].isdecimal() and int(message["text"]) < len(self._offered):
            self._tuner.return_to(self._offered[int(message["text"])])

    def _table(self, _: str) -> Offer:
        if (sweep := self._tuner.sweep) is None:
            raise ValueError("There is no sweep yet.")
        names = sweep.columns
        rows = [dict(zip(names, sweep.row(cell), strict=True)) for cell in sorted(sweep.outcomes)]
        return "sweep.csv", lambda: csv_bytes(rows, names)
