"""Which of the live plots are shown, and which are outlined: that depends on the solver, and on a lesson's step."""

from dataclasses import dataclass
from typing import Any

from explorer.watch.convergence_row import ConvergenceRow
from explorer.watch.spectra_row import SpectraRow
from explorer.widgets.layout import WRAP, restyle, share
from solvers.methods.base import Method

_RING = "0 0 0 2.5px var(--cs-accent)"
# Shares of the height.
_TOP, _TOP_AS_CONTEXT = 1.12, 0.65
_CURVES, _CURVES_ENLARGED = 0.9, 1.2


@dataclass(frozen=True)
class PlotVisibility:
    """A lesson's step is about the plots in `looks`. With `only`, or when presenting, the others are hidden."""

    looks: tuple[str, ...] = ()
    without_spectra: bool = False
    in_lesson: bool = False
    only: bool = False

    def fills_three_rows(self, method: Method) -> bool:
        """When presenting."""
        return method.spectra is not None and not (self.looks or self.without_spectra)

    def arrange(
        self, top: Any, spectra: SpectraRow, curves: ConvergenceRow, method: Method, presenting: bool, one_row: str
    ) -> None:
        """`one_row` is "spectra" or "curves" if only that is to be under the pictures, and otherwise empty."""
        bottom = {"gap": curves.gap, "score": curves.score, "trace": curves.trace}
        cards = {"pictures": top.cards, "spectra": spectra.cards, "cg": [spectra.counts]}
        cards |= {name: [card] for name, card in bottom.items()}
        for name, group in cards.items():
            for card in group:
                restyle(card.panel, {"box-shadow": _RING if name in self.looks and not self.only else "none"})

        narrowed = (presenting or self.only) and any(name in self.looks for name in cards)
        wanted = {name: name in self.looks or not narrowed for name in cards}
        if one_row:
            wanted |= dict.fromkeys(bottom if one_row == "spectra" else ("spectra", "cg"), False)
        shows_spectra = wanted["spectra"] and method.spectra is not None and not self.without_spectra
        shows_cg = (wanted["cg"] or (wanted["spectra"] and not self.only)) and method.uses_cg
        for card in spectra.cards:
            card.panel.visible = shows_spectra
        spectra.counts.panel.visible, spectra.panel.visible = shows_cg, shows_spectra or shows_cg
        for name, card in bottom.items():
            card.panel.visible = wanted[name]
        curves.panel.visible = any(wanted[name] for name in bottom)
        restyle(curves.panel, share(_CURVES_ENLARGED if narrowed or one_row else _CURVES))

        for card in (*spectra.cards, spectra.counts, *bottom.values()):
            restyle(card.panel, {"--cs-plot-height": "var(--cs-figure-height)" if self.only else "inherit"})

        other_rows = spectra.panel.visible + curves.panel.visible
        top.panel.visible = wanted["pictures"] or other_rows < (1 if self.only else 2)
        restyle(top.panel, share(_TOP if wanted["pictures"] else _TOP_AS_CONTEXT))
        if len(top.cards) != 4:  # only the row of images has four
            restyle(top.panel, {"flex-wrap": WRAP})
        else:
            in_two_rows = other_rows == 0
            restyle(top.panel, {"flex-wrap": "wrap" if in_two_rows else "nowrap"})
            for card in top.cards:
                restyle(card.panel, {"flex": "1 1 45%" if in_two_rows else "1 1 0", "height": "auto"})
