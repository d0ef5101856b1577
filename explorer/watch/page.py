"""The Watch page: the controls beside the live plots."""

from explorer.widgets.page import Page


class WatchPage(Page):
    solves_live = True
