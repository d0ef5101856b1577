"""The whole screen: the header, and under it the page on show."""

from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import urlencode

from explorer.model.intake import Desk, Intake
from explorer.model.library import DATA_PREFIX
from explorer.model.spec import RunSpec
from explorer.model.uploads import Uploads
from explorer.model.workspace import Workspace
from explorer.views.controls import Controls
from explorer.views.header import Header, font_faces
from explorer.views.layout import column, row, scrolling, sidebar
from explorer.views.look import Look
from explorer.views.page import Context, Page
from explorer.views.pages import PAGES
from explorer.views.stage import Stage
from explorer.views.transport import Transport
from solvers.options import look_up

_NOTEBOOK_HEIGHT = "760px"
_MOST_COMPLAINTS = 5


class Screen:
    def __init__(self, workspace: Workspace, served: bool) -> None:
        self._workspace, self.look, self._served = workspace, Look(), served
        self.stage, self._controls = Stage(workspace, self.look), Controls(workspace)
        self._transport = Transport(workspace, self._show_run)
        self._remote: Transport | None = None
        self._uploads = Uploads(self._open_files, workspace.tell)
        self._context = Context(workspace, Desk(), self.look, self.stage, self.go)
        self._pages: dict[str, Page] = {}
        self._unplaced: list[tuple[Any, Any]] = []
        self._controls_wanted = False
        self._sidebar = sidebar(scrolling(self._controls.panel), self._transport.panel)
        self._sides = row(self._sidebar, gap=0, styles={"display": "contents"})
        self._mains = row(self.stage.panel, gap=0)
        self.header = Header(
            self._hear,
            tabs=[[name, label] for name, (label, _) in PAGES.items()],
            fonts=font_faces(),
            served=served,
            styles={"flex": "none"},
        )
        self.panel = column(self.header, row(self._sides, self._mains, gap=10, styles={"padding": "0 10px 6px"}), gap=2)
        self._layout_styles = self.panel.styles
        self._name, self._page = "watch", self._built("watch")

    def go(self, name: str, controls: bool = False) -> Page:
        if name != self._name:
            self._page.leave()
        self._name, self._page = name, self._built(name)
        self._controls_wanted = controls or (self._controls_wanted and self._page.side is None)
        self._workspace.param.trigger("view_changed")
        return self._page

    def link(self) -> str:
        texts = self._workspace.spec.texts() | self._page.link()
        texts |= {} if self._name == "watch" or self._page.link() else {"page": self._name}
        texts |= {"theme": "dark"} if self.look.dark else {}
        texts |= {"present": "true"} if self.look.presenting else {}
        return f"?{urlencode(texts)}" if texts else ""

    def open_link(self, query: Mapping[str, str]) -> None:
        """Takes what it can from a URL's parameters, and says what it could not."""
        query = dict(query)
        self.look.param.update(dark=query.pop("theme", "") == "dark", presenting=query.pop("present", "") == "true")
        for_pages = {
            name: {key: query.pop(key) for key in page.link_names if key in query} for name, (_, page) in PAGES.items()
        }
        asked = query.pop("page", "watch")
        spec, complaints = RunSpec.parse(query)
        if spec.data_key.startswith(DATA_PREFIX):
            complaints.append("A link cannot carry your own data: open your files, or a saved workspace, again.")
        self._workspace.configure(spec)
        try:
            look_up("page", asked, PAGES)
            name = next((name for name, values in for_pages.items() if values), asked)
            self.go(name).open_link(for_pages[name])
        except ValueError as error:
            complaints.append(str(error))
        if complaints:
            self._workspace.tell("\n".join(["Part of the link was left out.", *complaints[:_MOST_COMPLAINTS]]))

    def refresh(self) -> None:
        look, page = self.look, self._page
        tucked_away = look.presenting and not self._controls_wanted
        self.panel.styles = self._layout_styles | look.variables | self._frame()
        self.header.show(
            tab=self._name,
            notice=self._workspace.notice,
            query=self.link(),
            dark=look.dark,
            presenting=look.presenting,
            controls=not tucked_away,
            holds_data=bool(self._workspace.library.datasets),
        )
        self._controls.refresh()
        self._transport.refresh()
        self._show_remote(tucked_away and page.side is None)
        self.stage.behind = False
        if page.main is None:
            self.stage.refresh()
        page.refresh()
        self._lay_out(page, tucked_away)

    def _lay_out(self, page: Page, tucked_away: bool) -> None:
        # A new page joins once it is up to date: the browser cannot take changes to plots that it is still building.
        while self._unplaced:
            holder, part = self._unplaced.pop()
            holder.append(part)
        side = self._sidebar if page.side is None or (self.look.presenting and self._controls_wanted) else page.side
        main = self.stage.panel if page.main is None else page.main
        for each in self._sides:
            each.visible = each is side and not (each is self._sidebar and tucked_away)
        for each in self._mains:
            each.visible = each is main

    def _show_remote(self, wanted: bool) -> None:
        """With the controls tucked away, their buttons go under the plots."""
        if wanted and self._remote is None:
            self._remote = Transport(self._workspace, self._show_run, compact=True)
            self.stage.foot.insert(0, self._remote.panel)
        if self._remote:
            self._remote.panel.visible = wanted
            self._remote.refresh()

    def _show_run(self) -> None:
        if not self._page.shows_runs:
            self.go("watch")

    def _frame(self) -> dict[str, str]:
        size = {"height": "100vh", "min-height": "600px", "min-width": "960px"}
        size = size if self._served else {"height": _NOTEBOOK_HEIGHT, "min-height": _NOTEBOOK_HEIGHT}
        return size | {"background": "var(--cs-page)", "color-scheme": "dark" if self.look.dark else "light"}

    def _built(self, name: str) -> Page:
        if name not in self._pages:
            page = self._pages[name] = PAGES[name][1](self._context)
            parts = ((self._sides, page.side), (self._mains, page.main))
            self._unplaced += [(holder, part) for holder, part in parts if part is not None]
        return self._pages[name]

    def _open_files(self, files: Sequence[tuple[str, bytes]]) -> None:
        self._workspace.notice = ""
        if name := next((name for name, (_, page) in PAGES.items() if page.wants(files)), None):
            self.go(name).open_files(files)
        else:
            self._workspace.begin(Intake(self._workspace, self._context.desk, files))

    def _hear(self, message: dict[str, Any]) -> None:
        match message["action"]:
            case "tab":
                self.go(message["name"])
            case "key":
                if not self._page.press(message["name"]):
                    self._transport.press(message["name"])
            case "dismiss":
                self._workspace.tell("")
            case "dark":
                self.look.dark = not self.look.dark
            case "present":
                self.look.presenting, self._controls_wanted = not self.look.presenting, False
            case "controls":
                self._controls_wanted = not self._controls_wanted
            case _:
                self.header.reply({"go_on": self._uploads.hear(message)})
        self._workspace.param.trigger("view_changed")
