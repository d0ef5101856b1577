"""The whole screen: the header, and under it the page shown."""

from collections.abc import Mapping, Sequence
from typing import Any, cast
from urllib.parse import urlencode

from explorer.asset_files import asset_text
from explorer.continuation.page import ContinuationPage
from explorer.files_page.loader import FileLoader, joint_name, not_opened
from explorer.files_page.uploads import Uploads
from explorer.files_page.view import FilesPage
from explorer.inspector.page import InspectPage
from explorer.lessons.page import LessonsPage
from explorer.model.comparison_link import comparison_texts, parse_comparison
from explorer.model.data_store import DATA_PREFIX
from explorer.model.settings import RunSpec
from explorer.model.workspace import Workspace
from explorer.server.tab_recovery import KEPT_SECONDS, tab_recovery
from explorer.tuning.page import TunePage
from explorer.watch.live_plots import LivePlots, WatchPage
from explorer.watch.runs_page import RunsPage
from explorer.widgets.header import Header, NoticeBar, font_faces
from explorer.widgets.layout import column, restyle, row, scrolling, sidebar
from explorer.widgets.page_base import Context, Page
from explorer.widgets.run_buttons import RunButtons
from explorer.widgets.settings_form import SettingsForm
from explorer.widgets.theme import Theme
from explorer.widgets.viewer.viewer import Viewer
from solvers.options import look_up

# To add a page, write a `Page` and list it here.
PAGES: dict[str, tuple[str, type[Page]]] = {
    "watch": ("Watch", WatchPage),
    "inspect": ("Inspect", InspectPage),
    "continuation": ("Continuation", ContinuationPage),
    "runs": ("Runs", RunsPage),
    "tune": ("Tune", TunePage),
    "lessons": ("Lessons", LessonsPage),
    "files": ("Files", FilesPage),
}
_NOTEBOOK_HEIGHT = "760px"
# On a phone the controls stay at the foot of the screen, beside whichever plot is in view.
_BOTTOM_SHEET = {
    "position": "var(--cs-sheet-position, relative)",
    "bottom": "0",
    "z-index": "var(--cs-sheet-layer, auto)",
    "order": "var(--cs-last, 0)",
    "max-height": "var(--cs-sheet-height, none)",
    "box-shadow": "var(--cs-sheet-shadow, none)",
}
# A notice has room of its own, so that it covers no control: under the plots, or at the top of a phone's screen.
_NOTICE = {
    "flex": "none",
    "position": "var(--cs-sheet-position, relative)",
    "top": "0",
    "z-index": "var(--cs-sheet-layer, auto)",
    "order": "var(--cs-first, 0)",
}
_MOST_COMPLAINTS = 5
_NOT_RECOVERED = (
    f"This tab's runs and data could not be brought back. The server keeps them for {KEPT_SECONDS // 60} minutes, "
    "unless it is restarted or short of memory."
)


class Screen:
    def __init__(self, workspace: Workspace, served: bool) -> None:
        self._workspace, self._served = workspace, served
        self.theme = Theme()
        self.viewer = Viewer(workspace)
        self.live_plots = LivePlots(workspace, self.theme, self._open_first_lesson)
        self._controls = SettingsForm(workspace)
        self._token = tab_recovery.admit(self._hand_over) if served else ""
        self._query: Mapping[str, str] = {}
        self._claimed = False
        # A notebook's output loses updates until the browser has drawn it, so nothing is solved unasked before then.
        self._displayed = served
        self._run_buttons = RunButtons(workspace, self._show_run)
        self._compact_buttons: RunButtons | None = None
        self._uploads = Uploads(self._open_files, workspace)
        opened_files = workspace.store.opened_files
        self._context = Context(workspace, opened_files, self.theme, self.live_plots, self.go, self.viewer)
        self._pages: dict[str, Page] = {}
        self._unplaced: list[tuple[Any, Any]] = []
        self._controls_wanted = False
        self._sidebar = sidebar(scrolling(self._controls.panel), self._run_buttons.panel)
        restyle(self._sidebar, _BOTTOM_SHEET)
        self._sides = row(self._sidebar, gap=0, styles={"display": "contents"})
        self._mains = row(self.live_plots.panel, styles={"height": "auto"})
        self._strips = column(styles={"display": "contents"})
        self.header = Header(
            self._handle,
            tabs=[[name, label] for name, (label, _) in PAGES.items()],
            fonts=font_faces(),
            served=served,
            styles={"flex": "none"},
        )
        self._notice = NoticeBar(lambda _: workspace.tell(""), styles=_NOTICE)
        stage = column(self._strips, self._mains, self._notice, gap=6, styles={"display": "var(--cs-stage, flex)"})
        body = row(self._sides, stage, gap=10, styles={"padding": "0 10px 6px"})
        self.panel = column(self.header, body, self.viewer.panel, gap=2)
        self.panel.stylesheets = [asset_text("components/screen.css")]
        self._layout_styles = self.panel.styles
        self._name, self._page = "watch", self._built("watch")

    def go(self, name: str, controls: bool = False) -> Page:
        before = self._page
        self._page = self._built(name)
        self._name = name
        if before is not self._page:
            before.leave()
        self._controls_wanted = controls or (self._controls_wanted and self._page.side is None)
        self._workspace.param.trigger("view_changed")
        return self._page

    @property
    def shows_live_plots(self) -> bool:
        return self._page.main is None or self._page.beside_live_plots

    def link(self) -> str:
        spec, scratch = self._workspace.spec, self._workspace.scratch
        linked = [other for line, other in scratch.linked.items() if line.shown]
        texts = spec.texts() | comparison_texts(spec, scratch.shown_kind(spec), linked) | self._page.link()
        if self._name != "watch" and not self._page.link():
            texts["page"] = self._name
        if self.theme.dark:
            texts["theme"] = "dark"
        if self.theme.presenting:
            texts["present"] = "true"
        return f"?{urlencode(texts, safe=':,')}" if texts else ""

    def open_link(self, query: Mapping[str, str], reloaded: bool = False) -> None:
        """Takes what it can from a URL's parameters, and says what it could not.

        After a reload, the settings and the place in a page are the tab's own, since the address may trail them.
        """
        workspace = self._workspace
        self._query = query
        query = dict(query)
        self.theme.param.update(dark=query.pop("theme", "") == "dark", presenting=query.pop("present", "") == "true")
        for_pages = {
            name: {key: query.pop(key) for key in page.link_names if key in query} for name, (_, page) in PAGES.items()
        }
        asked, comparison = query.pop("page", "watch"), query.pop("compare", None)
        spec, complaints = (workspace.spec, []) if reloaded else RunSpec.parse(query)
        kind, linked, mistakes = parse_comparison(spec, comparison)
        workspace.scratch.choose_twins(kind)
        workspace.scratch.link(linked)
        complaints += mistakes
        if spec.data_key.startswith(DATA_PREFIX) and workspace.store.dataset_of(spec) is None:
            complaints.append("A link cannot carry your own data: open your files, or a saved workspace, again.")
        if not reloaded:
            workspace.configure(spec)
        try:
            look_up("page", asked, PAGES)
            name = next((name for name, values in for_pages.items() if values), asked)
            page = self.go(name)
            if not reloaded:
                page.open_link(query | for_pages[name])
        except ValueError as error:
            complaints.append(str(error))
        if complaints:
            self._workspace.tell("\n".join(["Part of the link was left out.", *complaints[:_MOST_COMPLAINTS]]))

    def close(self) -> None:
        """A served tab's work is kept for its return."""
        self._displayed = False
        self._workspace.stop()
        tab_recovery.leave(self._token, self._hand_over)

    def _hand_over(self) -> Workspace:
        self._displayed = False
        held = Workspace(pool=self._workspace.pool)
        held.take_over(self._workspace)
        self._workspace.tell("This tab's work has moved to another tab. Reload the page to start afresh.")
        return held

    def _recover(self, token: str, reloaded: bool, expected: bool) -> None:
        workspace = self._workspace
        first = not self._claimed
        self._claimed = True
        if not first or workspace.holds_work or (earlier := tab_recovery.claim(token, self._token)) is None:
            if expected:
                workspace.tell(_NOT_RECOVERED)
            return
        self._token, self._displayed = token, False
        workspace.notice = ""
        workspace.take_over(earlier)
        self.open_link(self._query, reloaded)
        if cut_short := self._context.opened_files.arriving:
            self._context.opened_files.arriving = []
            workspace.tell(not_opened(cut_short))
        self._displayed = True

    def _open_first_lesson(self) -> None:
        self.go("lessons").open_link({"lesson": "1"})
        self._workspace.param.trigger("view_changed")

    def refresh(self) -> None:
        theme, page = self.theme, self._page
        self._workspace.scratch.set_solo(page.solo)
        self._workspace.follow_controls(self._displayed and page.solves_live)
        controls_hidden = theme.presenting and not self._controls_wanted
        self.panel.styles = self._layout_styles | theme.variables | self._frame()
        self.header.show(
            tab=self._name,
            takes_clicker=page.takes_clicker,
            query=self.link(),
            dark=theme.dark,
            presenting=theme.presenting,
            controls=not controls_hidden,
            token=self._token,
            claimed=self._claimed,
            holds_work=self._workspace.holds_work,
            holds_data=bool(self._workspace.store.datasets),
        )
        self._controls.refresh()
        self._run_buttons.refresh()
        self._show_compact_buttons(controls_hidden and page.side is None)
        self.live_plots.behind = False
        if self.shows_live_plots:
            self.live_plots.refresh()
        page.refresh()
        self.viewer.refresh()
        self._notice.show(text=self._workspace.notice)
        self._lay_out(page, controls_hidden)

    def _lay_out(self, page: Page, controls_hidden: bool) -> None:
        # A new page joins once it is up to date: the browser cannot take changes to plots that it is still building.
        while self._unplaced:
            holder, part = self._unplaced.pop()
            holder.append(part)
        side = self._sidebar if page.side is None or (self.theme.presenting and self._controls_wanted) else page.side
        main = self.live_plots.panel if page.main is None else page.main
        for each in self._sides:
            each.visible = each is side and not (each is self._sidebar and controls_hidden)
        for each in self._mains:
            each.visible = each is main or (each is self.live_plots.panel and page.beside_live_plots)
        for each in self._strips:
            each.visible = each is page.above

    def _show_compact_buttons(self, wanted: bool) -> None:
        """With the controls hidden, their buttons go under the plots."""
        if wanted and self._compact_buttons is None:
            self._compact_buttons = RunButtons(self._workspace, self._show_run, compact=True)
            self.live_plots.foot.insert(0, self._compact_buttons.panel)
        if self._compact_buttons:
            self._compact_buttons.panel.visible = wanted
            self._compact_buttons.refresh()

    def _show_run(self) -> None:
        if not self._page.shows_runs:
            self.go("watch")

    def _frame(self) -> dict[str, str]:
        height, least = ("100vh", "600px") if self._served else (_NOTEBOOK_HEIGHT, _NOTEBOOK_HEIGHT)
        size = {"height": f"var(--cs-basis, {height})", "min-height": f"var(--cs-basis, {least})", "max-height": "none"}
        if self._served:
            size["min-width"] = "var(--cs-least-width, 821px)"
        return size | {"background": "var(--cs-page)", "color-scheme": "dark" if self.theme.dark else "light"}

    def _built(self, name: str) -> Page:
        if name not in self._pages:
            page = self._pages[name] = PAGES[name][1](self._context)
            parts = ((self._sides, page.side), (self._mains, page.main), (self._strips, page.above))
            self._unplaced += [(holder, part) for holder, part in parts if part is not None]
        return self._pages[name]

    def _open_files(self, files: Sequence[tuple[str, bytes]]) -> None:
        self._workspace.notice = ""
        lessons = [file for file in files if LessonsPage.wants([file])]
        if lessons:
            self.go("lessons").open_files(lessons)
        if not (data := [file for file in files if file not in lessons]):
            return
        said = self._workspace.notice
        if lessons and not said:
            said = f"Added {joint_name(lessons)} to the Lessons page."
        if lessons or FilesPage.wants(data):
            cast(FilesPage, self.go("files")).open_files(data, said)
        else:
            self._workspace.begin(FileLoader(self._workspace, self._context.opened_files, data))

    def _handle(self, message: dict[str, Any]) -> None:
        match message["action"]:
            case "tab":
                self.go(message["name"])
            case "key":
                if not self._page.press(message["name"]):
                    self._run_buttons.press(message["name"])
            case "recover":
                self._recover(str(message["token"]), bool(message.get("reloaded")), bool(message.get("expected")))
            case "view":
                self.viewer.open_from(self.panel, str(message["name"]))
            case "drawn":
                self._displayed = True
            case "visibility":
                self._workspace.set_hidden(bool(message["hidden"]))
                return
            case "window":
                self.theme.short = bool(message["short"])
            case "dark":
                self.theme.dark = not self.theme.dark
            case "present":
                self.theme.presenting, self._controls_wanted = not self.theme.presenting, False
            case "controls":
                self._controls_wanted = not self._controls_wanted
            case _:
                self.header.reply({"go_on": self._uploads.handle(message)})
        self._workspace.param.trigger("view_changed")
