"""The controls on the left, derived from what the problem family and the solver declare."""

import io
from functools import lru_cache
from typing import Any

import numpy as np
from PIL import Image

from explorer.files.reading.grey_image import Picture
from explorer.model.choice_labels import choice_label
from explorer.model.data_store import adjustable
from explorer.model.datasets import Dataset
from explorer.model.own_functions import FUNCTIONS, is_own
from explorer.model.settings import PROBLEMS, RunSpec
from explorer.model.workspace import Workspace
from explorer.widgets.components import Form
from explorer.widgets.form_fields import brief_reason, choice, field
from explorer.widgets.thumbnails import data_url
from solvers.methods import kind_of
from solvers.methods.base import Limits
from solvers.options import options_of
from solvers.scenarios import Scenario
from solvers.scenarios.built_in_images import PICTURES, picture

_THUMBNAIL_SIDE = 96
_EITHER_SIDE = 10  # the reach of a slider for a value that was found on reading
_LIMITS = frozenset(options_of(Limits))  # these go last
_RESET = {
    "name": "reset",
    "label": "Reset the settings",
    "help": "Keeps the problem and its picture or data, and puts all else back as it was at first.",
    "type": "action",
    "advanced": True,
    "error": "",
}


class SettingsForm:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._mistakes: dict[str, tuple[str, str]] = {}  # what was typed, and what is wrong with it
        self._thumbnails: dict[Dataset, str] = {}
        self._spec = workspace.spec
        self._shown: Any = None
        self.panel = Form(self._edit)

    def refresh(self) -> None:
        workspace = self._workspace
        spec, scenario = workspace.spec, workspace.scenario(workspace.spec)
        self._mistakes = {
            name: mistake for name, mistake in self._mistakes.items() if name in spec and spec[name] == self._spec[name]
        }
        objection = workspace.objection(spec)
        state = (
            spec,
            spec.methods,
            id(scenario),
            objection,
            dict(self._mistakes),
            list(workspace.store.datasets.values()),
        )
        if state != self._shown:
            self._spec, self._shown = spec, state
            names = sorted(adjustable(spec, workspace.store), key=_LIMITS.__contains__)
            self.panel.show(fields=[*(self._field(spec, name, scenario, objection) for name in names), _RESET])

    def _edit(self, message: dict[str, Any]) -> None:
        name, text = message["name"], message["text"]
        if name == _RESET["name"]:
            self._mistakes, spec = {}, self._workspace.spec
            self._workspace.configure(
                RunSpec(**{key: spec[key] for key in ("problem", "image", "data") if key in spec})
            )
            return
        self._mistakes.pop(name, None)
        try:
            self._workspace.configure(**{name: self._workspace.spec.option(name).parse(text)})
        except (ValueError, TypeError) as error:
            self._mistakes[name] = text, f"{error} The last good value still holds."
            self._workspace.param.trigger("view_changed")

    def _field(self, spec: RunSpec, name: str, scenario: Scenario | None, objection: str | None) -> dict[str, Any]:
        details: dict[str, Any] = {}
        if name == "problem":
            families = [choice(key, family.label) for key, family in PROBLEMS.items()]
            details = {"choices": families, "help": spec.family.summary, "error": "" if scenario else objection or ""}
        elif name == "solver":
            solvers = [
                choice(key, spec.methods[key].label, group=kind_of(key), why_not=brief_reason(key, why) if why else why)
                for key, why in self._workspace.solvers().items()
            ]
            error = objection if scenario and objection else ""
            details = {"choices": solvers, "help": spec.method.summary, "section": True, "error": error}
        elif name == "image":
            details = {"choices": self._pictures(), "type": "gallery"}
        elif name == "precondition_with":
            listed = [choice(key, choice_label(name, key)) for key in spec.options[name].choices]
            own = list(FUNCTIONS)
            if is_own(spec[name]) and spec[name] not in own:
                own.append(spec[name])
            details = {"choices": listed + [choice(key) for key in own]}
        elif name == "data":
            datasets = self._workspace.store.datasets.values()
            measured = [choice(d.key, d.name) for d in datasets if d.content.chosen_by == name]
            details = {"choices": measured, "type": "select"}
        elif (dataset := self._workspace.store.dataset_of(spec)) and name in dataset.content.as_read():
            found = dataset.content.as_read()[name]
            span = [max(round(found) - _EITHER_SIDE, 0), round(found) + _EITHER_SIDE]
            details = {"suggested": found, "placeholder": f"{found:g}", "span": span}
        elif scenario and name in ("c", "noise_norm"):
            details = {"suggested": scenario.problem.c if name == "c" else scenario.noise_norm or None}
        elif scenario and (automatic := spec.options[name].automatic):
            details = {"suggested": automatic(scenario.problem)}
        if name in self._mistakes:
            details["text"], details["error"] = self._mistakes[name]
        return field(spec.options[name], spec[name], changed=spec[name] != spec.defaults[name], **details)

    def _pictures(self) -> list[dict[str, Any]]:
        own = [d for d in self._workspace.store.datasets.values() if isinstance(d.content, Picture)]
        self._thumbnails = {d: self._thumbnails.get(d) or _thumbnail("", d.content) for d in own}
        built_in = [choice(name, picture=_built_in_thumbnail(name)) for name in PICTURES]
        return built_in + [choice(d.key, d.name, picture=self._thumbnails[d]) for d in own]


@lru_cache(maxsize=len(PICTURES))
def _built_in_thumbnail(name: str) -> str:
    return _thumbnail(name, None)


def _thumbnail(name: str, own: Any) -> str:
    pixels = picture(name, _THUMBNAIL_SIDE, own.pixels if own else None)
    file = io.BytesIO()
    Image.fromarray((pixels * 255).round().astype(np.uint8)).save(file, "JPEG", quality=85)
    return data_url("jpeg", file.getvalue())
