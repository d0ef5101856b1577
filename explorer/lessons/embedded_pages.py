"""The other pages that a step can show as its figure."""

from collections.abc import Callable
from typing import Any, NamedTuple

from explorer.continuation.model import TWINS
from explorer.continuation.page import ContinuationPage
from explorer.inspector.page import InspectPage
from explorer.lessons.lesson import CONTINUATION, INSPECTOR, TUNE, LessonStep
from explorer.lessons.navigation import LessonNavigator
from explorer.lessons.tune_figure import TuneFigure
from explorer.widgets.page_base import Context, Page


class _Kind(NamedTuple):
    """`narrow` leaves on show only what a step asks for."""

    build: Callable[[Context, LessonNavigator], Page]
    narrow: Callable[[Any, LessonStep], None]


def _narrow_inspector(page: InspectPage, step: LessonStep) -> None:
    page.show_only(step.views[0] if step.views else None)


def _narrow_continuation(page: ContinuationPage, step: LessonStep) -> None:
    # The plane knows nothing of a control's range, and would drag a setting out of it.
    page.show_only(step.views, [control.name for control in step.controls if control.can_be_dragged])


_KINDS = {
    INSPECTOR: _Kind(lambda context, _: InspectPage(context), _narrow_inspector),
    CONTINUATION: _Kind(lambda context, _: ContinuationPage(context), _narrow_continuation),
    TUNE: _Kind(TuneFigure, TuneFigure.show_only),
}


def twins_for(step: LessonStep) -> str:
    """The kind of twin that the step's figure shows beside `yours`, if any."""
    return TWINS if {"costs", "stages"} & set(step.views) else ""


class EmbeddedPages:
    """Each is built when it is first shown, and added to `holder`."""

    def __init__(self, context: Context, navigator: LessonNavigator, holder: Any) -> None:
        self._navigator = navigator
        self._context = context
        self._holder = holder
        self.pages: dict[str, Page] = {}

    def show(self, step: LessonStep | None) -> None:
        """The step's page, and no other. With no step, all are hidden."""
        wanted = step.page if step else None
        for name, page in self.pages.items():
            page.main.visible = name == wanted
            if name != wanted:
                page.leave()
        if step is None or wanted is None:
            return
        page = self.pages.get(wanted) or _KINDS[wanted].build(self._context, self._navigator)
        _KINDS[wanted].narrow(page, step)
        page.refresh()
        if wanted not in self.pages:
            self.pages[wanted] = page
            self._holder.append(page.main)

    def leave(self) -> None:
        for page in self.pages.values():
            page.leave()
