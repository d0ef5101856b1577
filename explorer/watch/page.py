"""The Watch page: the controls beside the live plots."""

from explorer.widgets.page_base import Page


class WatchPage(Page):
    solves_live = True
