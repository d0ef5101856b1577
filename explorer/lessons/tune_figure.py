"""A step's figure about c: the Tune page's strip and curves, with the pictures of the reader's own c."""

from explorer.lessons.lesson import YOURS, LessonStep
from explorer.lessons.live_pictures import LivePictures
from explorer.lessons.navigation import LessonNavigator
from explorer.tuning.vary.fixed_strip import FixedStrip
from explorer.widgets.layout import restyle, share
from explorer.widgets.page_base import Context, Page

# On a phone, pictures stand two abreast. One that is alone takes the whole width.
_ALONE = {"--cs-picture-limit": "none", "--cs-picture-height": "var(--cs-figure-height)"}


class TuneFigure(Page):
    def __init__(self, context: Context, navigator: LessonNavigator) -> None:
        super().__init__(context)
        self._navigator = navigator
        self.pictures = LivePictures(context.theme, context.workspace)
        self.strip = FixedStrip(context, self._use_c, self.pictures.panel)
        self.main = self.strip.panel

    def show_only(self, step: LessonStep) -> None:
        assert step.range_of_c is not None
        secret = self._navigator.keeps_secrets
        parts = [part for part in step.views if not (secret and part == "truth")]
        self.strip.show_only(step.range_of_c, parts, with_choices=not secret)
        yours = self._navigator.yours
        self.pictures.refresh(step, yours.runs[YOURS] if yours else None, secret)
        self.pictures.panel.visible = bool(step.pictures)
        count = max(len(step.pictures), 1)
        sizes = _ALONE if count == 1 else dict.fromkeys(_ALONE, "inherit")
        restyle(self.pictures.panel, share(1.3 * count) | sizes)

    def refresh(self) -> None:
        if self._navigator.on_course:
            self.strip.refresh()
        else:
            self.leave()

    def leave(self) -> None:
        self.strip.tuner.leave()

    def _use_c(self, c: float) -> None:
        workspace, step = self.context.workspace, self._navigator.step
        if step and step.range_of_c:  # or it was sent just before the page was turned
            low, high = step.range_of_c
            workspace.configure(step.within_controls(workspace.spec), c=min(max(c, low), high))
