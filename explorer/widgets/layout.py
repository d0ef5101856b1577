"""Cards, rows, columns and sidebars, laid out by CSS. On a phone, the variables of `screen.css` stack them."""

from typing import Any

import panel as pn
from bokeh.models import PanTool, Plot

from explorer.widgets.components import Heading

CARD = {"background": "var(--cs-card)", "border": "1px solid var(--cs-line)", "border-radius": "8px"}
FITTED: dict[str, Any] = {"sizing_mode": None, "styles": {"flex": "none"}}  # a component as wide as its content
STRIP: dict[str, Any] = {  # a row of controls, which wraps
    "sizing_mode": "stretch_width",
    "styles": {"flex": "none", "align-items": "center", "flex-wrap": "wrap", "row-gap": "0"},
}
_PLOT = {"min-height": "var(--cs-plot-height, 0)"}
# A plot that pans would take a finger's swipe, which must scroll the page.
_NO_TOUCH = "@media (pointer: coarse), (any-pointer: coarse) and (max-width: 820px) { * { pointer-events: none; } }"
WRAP = "var(--cs-wrap, nowrap)"
_INITIAL = {"box-shadow": "none", "--cs-plot-height": "inherit", "--cs-veil": "inherit"}


class _PlotPane(pn.pane.Bokeh):
    """On a server, it skips Panel's walks through the plot for themes and scripts, none of which our plots use."""

    priority = False  # so that Panel never picks it for a user's own plot

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        if root is None or comm or self.object.document not in (None, doc):
            return super()._get_model(doc, root, parent, comm)
        self._models[root.ref["id"]] = (self.object, parent)
        return self.object


class Card:
    """A plot under a `Heading`. `panel` goes in a layout."""

    enlarges = True

    def __init__(self, plot: Plot, heading: Heading | None = None) -> None:
        self.plot, self.heading = plot, heading or Heading()
        self.heading.enlarges = self.enlarges
        for renderer in plot.renderers:
            # Nothing is ever dimmed, and these copies slow the opening of every tab; `add_glyph` never makes them.
            renderer.update(nonselection_glyph=None, muted_glyph=None)
        # The server has no use for the browser's echo of a style or a range, and in a notebook it trips over it.
        glyphs = [renderer.glyph for renderer in plot.renderers]
        for model in (plot, plot.x_range, plot.y_range, *plot.axis, *plot.grid, *glyphs):
            model.syncable = False
        if any(isinstance(tool, PanTool) for tool in plot.toolbar.tools):
            plot.stylesheets = [_NO_TOUCH]
        self.pane = _PlotPane(plot, sizing_mode="stretch_both", margin=(0, 4, 2, 2), styles=share(1))
        self.panel = column(self.heading, self.pane, styles=CARD | _PLOT, gap=0)


def share(weight: float) -> dict[str, str]:
    """Styles that give a layout's child this share of the room, however much its content would like."""
    return {
        "flex": f"{weight} 1 var(--cs-basis, 0)",
        "min-width": "var(--cs-least-width, 0)",
        "min-height": "var(--cs-basis, 0)",
    }


def restyle(panel: Any, styles: dict[str, str]) -> None:
    """Changes some of a layout's styles, if they differ: every change makes the browser lay it out again."""
    if changed := {name: text for name, text in styles.items() if panel.styles.get(name, _INITIAL.get(name)) != text}:
        panel.styles = panel.styles | changed


def _layout(kind: type, children: Any, weight: float, gap: int, styles: dict[str, str] | None, **params: Any) -> Any:
    styles = share(weight) | {"gap": f"{gap}px"} | (styles or {})
    return kind(*children, **{"sizing_mode": "stretch_both", "margin": 0, "styles": styles} | params)


def row(*children: Any, weight: float = 1, gap: int = 8, styles: dict[str, str] | None = None, **params: Any) -> Any:
    return _layout(pn.Row, children, weight, gap, {"flex-wrap": WRAP} | (styles or {}), **params)


def column(*children: Any, weight: float = 1, gap: int = 8, styles: dict[str, str] | None = None, **params: Any) -> Any:
    return _layout(pn.Column, children, weight, gap, styles, **params)


def sidebar(*children: Any, ems: float = 23.5) -> Any:
    """A card of fixed width, for controls."""
    fixed = {"flex": f"0 0 var(--cs-least-width, calc({ems} * var(--cs-size)))", "padding": "8px 0 10px"}
    return column(*children, styles=CARD | fixed)


def scrolling(*children: Any) -> Any:
    """The part of a sidebar that takes up the slack."""
    return column(*children, styles={"overflow-y": "auto", "padding": "0 12px", "scrollbar-width": "thin"})
