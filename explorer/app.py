"""The app: a workspace, the screen that shows it, and the timer that polls the workers."""

import os
import time
from collections.abc import Mapping
from typing import Any

import panel as pn

from explorer.app_arguments import set_up, with_solver_registered
from explorer.model.data_store import call_for
from explorer.model.run import Run
from explorer.model.workspace import EVENTS, Workspace
from explorer.notebook_output import mimebundle
from explorer.saving import open_workspace, save_workspace
from explorer.screen import Screen
from explorer.widgets.layout import column
from explorer.widgets.timer import call_later
from explorer.widgets.update_schedule import update_schedule
from solvers import Problem
from solvers.scenarios import Scenario

_FIRST_ROW_SECONDS = 0.2  # by then the controls are built and sent, and others have had a turn
_ABANDONED_SECONDS = 3.0


class Explorer(pn.viewable.Viewer):
    """The app, which shows when it is the value of a notebook cell.

    `run` starts a run from code, and `runs` lists them. `save` and `open` keep the workspace; `close` stops it.

    Parameters
    ----------
    image : array_like, path or str, optional
        A picture to measure: an array, a file, or the name of a built-in one.
    problem : Problem, Scenario or str, optional
        Your own problem, what `open_data` or `scenario` returns, or the name of a family.
    truth : array_like, optional
        The true signal of your own problem, for scoring.
    noise_norm : float, optional
        The norm of the noise in b, if it is known.
    **settings
        Values for the controls, under the names that the page's URL uses.

    Examples
    --------
    >>> from explorer import Explorer
    >>> app = Explorer(image="phantom", size=16, ratio=0.5)
    >>> app.run(solver="admm", wait=True).status
    'converged'
    >>> app.close()
    """

    def __init__(
        self,
        *,
        image: Any = None,
        problem: Problem | Scenario | str | None = None,
        truth: Any = None,
        noise_norm: float | None = None,
        _link: Mapping[str, str] | None = None,  # a served tab's URL parameters
        **settings: Any,
    ) -> None:
        super().__init__()
        self._workspace = workspace = Workspace()
        set_up(workspace, image, problem, truth, noise_norm, settings)
        if _link is None:
            workspace.store.scenario(workspace.spec).result()  # so that bad input is an error in the cell
        self._screen = Screen(workspace, served=_link is not None)
        if _link is not None:
            self._screen.open_link(_link)
        self._document = pn.state.curdoc
        self._booked = False
        self._refreshing = False
        self._stale = False
        self._live = False
        self._last_seen = time.monotonic()
        workspace.param.watch(lambda *_: self._refresh(), EVENTS)

    @property
    def runs(self) -> list[Run]:
        """The runs so far. Each has `spec`, `status`, `message`, `x`, `history` and `spectra`."""
        return list(self._workspace.runs)

    def run(self, *, wait: bool = False, **settings: Any) -> Run:
        """Changes these settings and presses Run. With `wait`, returns once the run and its spectra are done."""
        spec = self._workspace.spec.changed(**with_solver_registered(settings))
        call_for(spec, self._workspace.store.scenario(spec).result())  # so that bad settings are an error here
        self._workspace.configure(spec)
        run = self._workspace.run()
        if wait:
            try:
                self._workspace.wait(timeout=float("inf"))
            except KeyboardInterrupt:
                self._workspace.stop()
                raise
        return run

    def save(self, path: str | os.PathLike[str]) -> list[str]:
        """Writes the whole workspace to one file. Returns a sentence for anything that could not be kept."""
        return save_workspace(self._workspace, path)

    def open(self, path: str | os.PathLike[str]) -> list[str]:
        """Adds a saved workspace to this one. Returns sentences that say what was opened."""
        return open_workspace(self._workspace, path)

    def close(self) -> None:
        """Stops all of this explorer's work."""
        self._live = False
        self._screen.close()

    def __panel__(self) -> Any:
        if self._document and self._document.session_context and self._screen.live_plots.top is None:
            self._screen.live_plots.postponed = True
            call_later(self._build_on, _FIRST_ROW_SECONDS)
        self._screen.refresh()
        # Panel loses changes made between sending a page and that page reporting that it has loaded.
        pn.state.onload(self._go_live)
        return self._screen.panel

    def _build_on(self) -> None:
        """A served tab's plots are built a row at a time while the browser loads, so that clicks get in between."""
        plots, began = self._screen.live_plots, time.monotonic()
        if update_schedule.rest_left <= 0:
            if not (plots.postponed and self._screen.shows_live_plots):
                plots.postponed = False
                self._refresh()
                update_schedule.rest_after(time.monotonic() - began)
                return
            plots.build_one_row()
            update_schedule.rest_after(time.monotonic() - began)
        call_later(self._build_on, max(update_schedule.rest_left, 0))

    def _go_live(self) -> None:
        self._live = True
        self._refresh()

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        return mimebundle(self._create_view(), include, exclude)

    def _refresh(self) -> None:
        self._stale = True
        tab = self._document if self._document and self._document.session_context else None
        # Only a tab's own callbacks may change its page. Another tab's get here as they take over its work.
        if self._refreshing or not self._live or (tab and pn.state.curdoc is not tab):
            return
        self._refreshing = True
        try:
            with pn.io.hold(self._document, freeze=False):
                while self._stale:
                    self._stale = False
                    self._screen.refresh()
        finally:
            self._refreshing = False
        if self._document is None:
            pn.io.push_notebook(self._screen.panel)
        self._keep_ticking()

    def _keep_ticking(self) -> None:
        """An idle page costs the server nothing."""
        if self._live and not self._booked and (self._workspace.busy or self._screen.live_plots.behind):
            self._booked = True
            live = self._workspace.scratch.main
            awaits_picture = live.is_working and not (live.shows_spec or self._workspace.hidden)
            call_later(self._tick, update_schedule.book(eager=awaits_picture or live.awaits_first_spectrum))

    def _tick(self) -> None:
        if (rest := update_schedule.rest_left) > 0:
            call_later(self._tick, rest)
            return
        began = time.monotonic()
        if self._is_watched():
            self._last_seen = began
        elif began - self._last_seen > _ABANDONED_SECONDS:
            self._workspace.stop()
        try:
            if not self._workspace.poll() and (self._screen.live_plots.behind or not self._workspace.busy):
                self._refresh()
        finally:
            update_schedule.spent(time.monotonic() - began)
            self._booked = False
            self._keep_ticking()

    def _is_watched(self) -> bool:
        """Bokeh keeps a closed tab's session for half a minute; its work should not go on that long."""
        context = self._document.session_context if self._document else None
        session = getattr(context, "session", None)
        return session is None or session.connection_count > 0


def new_tab() -> Any:
    """The app for one visit to a server."""
    query = {name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items() if values}
    explorer = Explorer(_link=query)
    pn.state.on_session_destroyed(lambda _: explorer.close())
    return column(explorer, gap=0)
