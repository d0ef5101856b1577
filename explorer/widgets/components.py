"""Small browser components, drawn by the scripts in assets/components.

Panel's own widgets re-measure the whole page when their text changes, which at ten frames a second would
leave no time to draw. These change in place, show text only as text, and cost the server almost nothing.
"""

import json
import time
from collections.abc import Callable, Sequence
from typing import Any

import param
from panel.custom import JSComponent

from explorer.asset_files import asset_text
from explorer.widgets.update_schedule import update_schedule
from explorer.widgets.viewer.viewed import Viewed


def script(*names: str) -> str:
    return "".join(asset_text(f"components/{name}.js") for name in ("shared", *names))


def styles(*names: str) -> list[str]:
    return ["".join(asset_text(f"components/{name}.css") for name in ("base", *names))]


class Component(JSComponent):
    """Passes each message from its script to `on_message`."""

    def __init__(self, on_message: Callable[[dict[str, Any]], None] | None = None, **params: Any) -> None:
        super().__init__(**{"sizing_mode": "stretch_width", "margin": 0} | params)
        self._on_message = on_message

    def _handle_msg(self, message: dict[str, Any]) -> None:
        if self._on_message:
            self._on_message(message)

    def reply(self, message: dict[str, Any]) -> None:
        self._send_msg(message)

    def show(self, **values: Any) -> None:
        """Sends only what has changed."""
        if changed := {name: value for name, value in values.items() if getattr(self, name) != value}:
            self.param.update(**changed)


class Text(Component):
    """`tone` is "", "title", "muted" or "error"."""

    text = param.String("")
    tone = param.String("")
    _esm, _stylesheets = script("text"), styles("text")


class Form(Component):
    """Labelled controls, described by `explorer.widgets.form_fields`. Sends {"name": ..., "text": ...}."""

    fields_json = param.String("[]")  # Bokeh would search a list for models, at half the cost of a slider's move
    inline = param.Boolean(False)
    _esm, _stylesheets = script("touch", "form"), styles("form")

    def show(self, **values: Any) -> None:
        if "fields" in values:
            values["fields_json"] = json.dumps(values.pop("fields"), default=float)
        super().show(**values)

    def _handle_msg(self, message: dict[str, Any]) -> None:
        began = time.monotonic()
        try:
            super()._handle_msg(message)
        finally:
            if message.get("dragged"):  # the slider waits for this, and for the pause, before it sends its next value
                update_schedule.spent(time.monotonic() - began)
                self.reply({"pause": update_schedule.book()})


class Buttons(Component):
    """A row of buttons, described by `button`. Sends {"name": ...}."""

    buttons = param.List([])
    _esm, _stylesheets = script("buttons"), styles("buttons")


def button(name: str, label: str, help: str = "", *, enabled: bool = True, style: str = "") -> dict[str, Any]:
    """`style` is "", "primary" or "own-row"."""
    return {"name": name, "label": label, "help": help, "enabled": enabled, "style": style}


class ShowsPictures(Component):
    """A part of a page with pictures for the viewer. Its button, which `picture_key` names, opens the first."""

    picture_key = param.String("")

    def __init__(self, *arguments: Any, **params: Any) -> None:
        super().__init__(*arguments, **params)
        self.pictures: Callable[[], Sequence[Viewed]] = list

    def offer(self, pictures: Callable[[], Sequence[Viewed]]) -> None:
        """`pictures` is called only when the viewer opens."""
        self.pictures = pictures
        self.show(picture_key=self.name)


class Heading(ShowsPictures):
    """A card's title (a menu, given several `titles`), a grey `note` and a bold `figure`.

    While `empty` has text, it covers the card's plot. `figure_first` joins the figure to the title, for where the note
    would read as the figure's name. `enlarges` adds a button that lets the card fill the window.
    """

    title = param.String("")
    titles = param.List([])
    note = param.String("")
    figure = param.String("")
    figure_first = param.Boolean(False)
    empty = param.String("")
    enlarges = param.Boolean(False)
    _esm, _stylesheets = script("card_buttons", "heading"), styles("card_buttons", "heading")
