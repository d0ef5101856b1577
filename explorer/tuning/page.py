"""The Tune page, in several views. The ordinary controls give the base settings of each."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol

from explorer.tuning.apply.view import ApplyView
from explorer.tuning.cheapest.view import CheapestView
from explorer.tuning.vary.view import VaryView
from explorer.widgets.components import Form
from explorer.widgets.form_fields import choice, field
from explorer.widgets.layout import column
from explorer.widgets.page_base import Context, Page
from solvers.options import Option


class TuneView(Protocol):
    """Built when it is first shown. What it must remember through a reload, it keeps in `Workspace.page_state`."""

    panel: Any

    def refresh(self) -> None: ...

    def leave(self) -> None:
        """Called when another view or page takes its place."""


VIEWS: dict[str, tuple[str, Callable[[Context], TuneView]]] = {
    "vary": ("Compare pictures", VaryView),
    "cheapest": ("Cheapest settings", CheapestView),
    "apply": ("Apply to everything", ApplyView),
}
_VIEW = Option(
    name="tune-view",  # no option of a registered method can have this name
    kind=str,
    default="vary",
    label="Tune",
    help="Choose settings by eye, search for the cheapest, or apply them to more data.",
    choices=tuple(VIEWS),
)


class TunePage(Page):
    shows_runs = False
    link_names = (_VIEW.name,)

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.view_name = _VIEW.default
        self.views: dict[str, TuneView] = {}
        self._menu = Form(self._choose, inline=True, styles={"flex": "none"})
        self.main = column(self._menu, gap=4)

    def open_link(self, query: Mapping[str, str]) -> None:
        self.view_name = _VIEW.parse(query.get(_VIEW.name, self.view_name))

    def link(self) -> dict[str, str]:
        return {} if self.view_name == _VIEW.default else {_VIEW.name: self.view_name}

    def leave(self) -> None:
        if view := self.views.get(self.view_name):
            view.leave()

    def refresh(self) -> None:
        name = self.view_name
        views = [choice(each, label) for each, (label, _) in VIEWS.items()]
        self._menu.show(fields=[field(_VIEW, name, choices=views, type="segments")])
        is_new = name not in self.views
        if is_new:
            self.views[name] = VIEWS[name][1](self.context)
        for other, view in self.views.items():
            view.panel.visible = other == name
        self.views[name].refresh()
        if is_new:  # only now, since the browser cannot take changes to plots that it is still building
            self.main.append(self.views[name].panel)

    def _choose(self, message: dict[str, Any]) -> None:
        self.leave()
        self.view_name = _VIEW.parse(message["text"])
        self.context.workspace.param.trigger("view_changed")
