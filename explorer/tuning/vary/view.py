"""Find c above, and a sweep below."""

from explorer.tuning.find_c.view import SearchView
from explorer.tuning.model import Tuner
from explorer.tuning.sweep.view import SweepView
from explorer.widgets.layout import column
from explorer.widgets.page_base import Context


class VaryView:
    def __init__(self, context: Context) -> None:
        self.tuner = Tuner(context.workspace)
        self._search = SearchView(context.workspace, context.theme, self.tuner)
        self._sweep = SweepView(context.workspace, context.theme, self.tuner, lambda: context.go("watch"))
        self.panel = column(self._search.panel, self._sweep.panel)

    def refresh(self) -> None:
        self.tuner.sync()
        self._search.refresh()
        self._sweep.refresh()

    def leave(self) -> None:
        pass
