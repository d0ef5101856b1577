"""The two rows of buttons under a lesson's text."""

from collections.abc import Callable
from typing import Any

from explorer.lessons.lesson import LessonStep
from explorer.lessons.navigation import LessonNavigator
from explorer.widgets.components import Buttons, button
from explorer.widgets.layout import row

# The buttons are for the presenter, so they stay small, and leave the room to the text.
_FOOT = {"flex": "none", "flex-wrap": "wrap", "padding": "0 12px", "--cs-size": "13px"}
_LIST = button("list", "All lessons", "Closes this lesson, and shows your own runs again.")
_CONTROLS = button(
    "controls", "Try it yourself", "Goes to the controls, as this step has set them. The Lessons tab leads back."
)


class StepButtons:
    def __init__(self, navigator: LessonNavigator, on_press: Callable[[dict[str, Any]], None]) -> None:
        self._navigator = navigator
        self._rows = [Buttons(on_press, sizing_mode=None, styles={"flex": "1 1 auto"}) for _ in range(2)]
        self.panel = row(*self._rows, gap=6, sizing_mode="stretch_width", styles=_FOOT)

    def refresh(self, paused: bool, won: bool, shows_live_plots: bool) -> None:
        navigator = self._navigator
        if (step := navigator.step) is None:
            for each in self._rows:
                each.show(buttons=[])
            return
        running = navigator.running
        finished = won or (navigator.step_runs is not None and not running)
        back = button("back", "Back", enabled=navigator.place > 0)
        forward = button("next", "Finish" if navigator.at_last_step else "Next", style="primary" if finished else "")
        self._rows[0].show(buttons=[self._action(step, paused, running), back, forward])
        self._rows[1].show(buttons=[_LIST, *_swap(step, shows_live_plots), _CONTROLS])

    def _action(self, step: LessonStep, paused: bool, running: bool) -> dict[str, Any]:
        if paused:
            return button("run", "Resume", "The step is paused.", style="primary")
        if running:
            return button("stop", "Stop", "Ends this step's runs.")
        if not step.has_result:
            has_solution = step.solution is not None
            return button("solution", "Show a solution", "Moves the controls for you.", enabled=has_solution)
        if self._navigator.step_runs is not None:
            return button("run", "Run again")
        return button("run", "Show the answer" if step.start else "Run this step", style="primary")


def _swap(step: LessonStep, shows_live_plots: bool) -> list[dict[str, Any]]:
    """For a step that has something else to show in place of its runs' plots."""
    if step.start or not step.runs or not (step.charts or step.page):
        return []
    other = "Chart" if step.charts else "Inspector"
    return [button("plots", other if shows_live_plots else "Live plots", "Changes what is shown on the right.")]
