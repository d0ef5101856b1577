"""The pages that the header's tabs lead to. To add one, write a `Page` and list it here."""

from explorer.views.page import Page

PAGES: dict[str, tuple[str, type[Page]]] = {
    "watch": ("Watch", Page),
}
