"""The pages that the header's tabs lead to. To add one, write a `Page` and list it here."""

from explorer.views.files_page import FilesPage
from explorer.views.inspect import InspectPage
from explorer.views.lessons import LessonsPage
from explorer.views.page import Page
from explorer.views.runs_page import RunsPage
from explorer.views.tune import TunePage

PAGES: dict[str, tuple[str, type[Page]]] = {
    "watch": ("Watch", Page),
    "inspect": ("Inspect", InspectPage),
    "runs": ("Runs", RunsPage),
    "tune": ("Tune", TunePage),
    "lessons": ("Lessons", LessonsPage),
    "files": ("Files", FilesPage),
}
