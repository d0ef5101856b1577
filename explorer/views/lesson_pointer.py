"""Pointing a lesson's reader at some of the live plots."""

from typing import Any

from explorer.lessons.lesson import Step
from explorer.views.look import Look
from explorer.views.stage import Stage

_RING = "0 0 0 2.5px var(--cs-accent)"
_TALL = "1.6 1 0"


class Pointer:
    """Rings the cards that a step is about. On a projector, the curves that it is not about make way."""

    def __init__(self, stage: Stage, look: Look) -> None:
        self._stage, self._look = stage, look
        self._ringed: list[Any] = []
        self._usual_height = stage.curves.panel.styles["flex"]

    def point(self, step: Step | None, *, hide_spectra: bool = False) -> None:
        """With no step, leaves the plots as they were."""
        stage, looks = self._stage, step.looks if step else []
        curves = {"gap": stage.curves.gap, "score": stage.curves.score, "trace": stage.curves.trace}
        cards = {"pictures": stage.top.cards, "spectra": stage.spectra.cards, "cg": [stage.spectra.counts]}
        cards |= {name: [card] for name, card in curves.items()}
        ringed = [card.panel for name in looks for card in cards.get(name, [])]
        for panel in {*ringed} ^ {*self._ringed}:
            panel.styles = panel.styles | {"box-shadow": _RING if panel in ringed else "none"}
        self._ringed = ringed

        enlarged = self._look.presenting and any(name in curves for name in looks)
        stage.curves.panel.visible = enlarged or not (self._look.presenting and ringed)
        for name, card in curves.items():
            card.panel.visible = name in looks or not enlarged
        height = _TALL if enlarged and "spectra" not in looks else self._usual_height
        if stage.curves.panel.styles["flex"] != height:
            stage.curves.panel.styles = stage.curves.panel.styles | {"flex": height}
        for spectrum in stage.spectra.cards:
            spectrum.panel.visible = not hide_spectra
