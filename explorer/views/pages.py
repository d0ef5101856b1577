"""The pages that the header's tabs lead to. To add one, write a `Page` and list it here."""

from explorer.views.page import Page
from explorer.views.runs_page import RunsPage

PAGES: dict[str, tuple[str, type[Page]]] = {
    "watch": ("Watch", Page),
    "runs": ("Runs", RunsPage),
}
