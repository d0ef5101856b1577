"""What a run gives back: each step, and the result."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from solvers.arrays import Array
from solvers.certificate import Certificate
from solvers.problem import Problem
from solvers.result_html import summary_html
from solvers.status import Status
from solvers.systems.spectrum import Spectrum

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Step:
    """One iteration. It never changes once yielded.

    `cg_iterations` are this step's; `matvecs` and `seconds` are totals so far. `criterion` is what `tol`
    is compared with, on the steps that measure it. `spectrum` is that of the system solved in this step,
    if spectra were asked for and the method has one.
    """

    iteration: int
    x: Array = field(repr=False)
    seconds: float
    matvecs: int
    cg_iterations: int
    criterion: float | None
    mu: float | None
    c: float | None
    stage: int
    preconditioned: bool
    extras: Mapping[str, float]
    spectrum: Spectrum | None = field(repr=False)
    _problem: Problem = field(repr=False)
    _objective: float | None = field(repr=False)
    _certificate: Certificate | None = field(repr=False)

    @cached_property
    def objective(self) -> float | None:
        """The unsmoothed objective at x; None without c. Computed when first read, outside solver time."""
        if self._objective is not None or self._problem.c is None:
            return self._objective
        return self._problem.objective(self.x)

    @property
    def gap(self) -> float | None:
        """A proven upper bound on (objective − optimum) / objective; None where the method solves another model."""
        if self._certificate is None or self.objective is None:
            return None
        return self._certificate.gap(self.objective)


@dataclass(frozen=True, eq=False)
class Result:
    """How a run ended. `objective` and `gap` are as in `Step`; `message` gives the cause and what to try."""

    x: Array = field(repr=False)
    method: str
    status: Status
    message: str
    objective: float | None
    gap: float | None
    iterations: int
    cg_iterations: int
    matvecs: int
    seconds: float
    _rows: tuple[Mapping[str, Any], ...] = field(repr=False)

    @property
    def history(self) -> "pd.DataFrame":
        """A row for each step whose objective the method measured, thinned in long runs."""
        import pandas as pd

        return pd.DataFrame(list(self._rows))

    def _repr_html_(self) -> str:
        return summary_html(self)
