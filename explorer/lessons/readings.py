"""The numbers that some named runs give, for a lesson's text, tables and charts."""

import math

from explorer.lessons.expressions import LessonClaim, Quantity, Winner
from explorer.lessons.numerals import exactly, in_true_order
from explorer.lessons.paragraphs import Placeholder
from explorer.lessons.phase_diagram import PhaseDiagram
from explorer.lessons.run_statistics import measure, plain
from explorer.model.data_store import DataStore
from explorer.model.run import Run

UNKNOWN = "–"


class Readings:
    def __init__(self, runs: dict[str, Run], store: DataStore, phase: PhaseDiagram | None = None) -> None:
        self.runs, self.phase = runs, phase
        self._scenarios = {name: store.scenario(run.spec) for name, run in runs.items()}

    def read(self, quantity: Quantity) -> float:
        """NaN if the run has no such number, or none yet."""
        if (run := self.runs.get(quantity.run)) is None:
            return self.phase.value(quantity.measure) if self.phase else math.nan
        if not run.records:
            return math.nan
        try:
            kind = measure(quantity.measure, run.spec)
        except ValueError:  # a control has chosen a solver, or emptied a setting, that does not have it
            return math.nan
        value = kind.read(run, self._scenarios[quantity.run].result())
        return math.nan if value is None else float(value)

    def spell(self, quantity: Quantity) -> str:
        if not math.isfinite(value := self.read(quantity)):
            return UNKNOWN
        if (run := self.runs.get(quantity.run)) is None:
            return f"{value:,.0f}"
        kind = measure(quantity.measure, run.spec)
        estimated = kind.spectral and not run.spectra[max(run.spectra)].exact
        text = kind.spell(value).replace("-", "−")
        return f"about {text}" if estimated else text

    def fill(self, placeholder: Placeholder) -> str:
        if isinstance(placeholder, Winner):
            rivals = [q for q in placeholder.quantities if self.runs[q.run].converged and math.isfinite(self.read(q))]
            return (max if placeholder.most else min)(rivals, key=self.read).run if rivals else UNKNOWN
        if len(placeholder.terms) == len(placeholder.quantities) == 1:
            return self.spell(placeholder.quantities[0])
        return _spelt(placeholder.value(self.read))

    def sides(self, claim: LessonClaim) -> list[str]:
        """With as many decimals as it takes to see whether the claim holds."""
        values = [side.value(self.read) for side in claim.sides]
        texts = [
            _spelt(value) if side.quantities else exactly(_spelt(value), value)
            for side, value in zip(claim.sides, values, strict=True)
        ]
        return in_true_order(texts, values)


def _spelt(value: float) -> str:
    return plain(value).replace("-", "−") if math.isfinite(value) else UNKNOWN
