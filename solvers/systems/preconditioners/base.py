"""What a preconditioner declares."""

from collections.abc import Callable
from dataclasses import dataclass

from solvers.arrays import LinearMap
from solvers.dictionaries import Dictionary
from solvers.dictionaries.analysis_matrix import analysis_matrix_of
from solvers.systems.newton import NewtonSystem


@dataclass(frozen=True, kw_only=True)
class Preconditioner:
    """`build(system)` returns r ↦ N⁻¹r, for some N ≈ B̂. `why_not(W)` says what it needs, where W lacks that.

    One that `solves_with_paper` uses the solve with Ñ, and so is not linear where that is inexact.
    """

    name: str
    label: str
    build: Callable[[NewtonSystem], LinearMap]
    why_not: Callable[[Dictionary], str | None] = lambda W: None
    solves_with_paper: bool = False

    def __call__(self, system: NewtonSystem) -> LinearMap:
        return self.build(system)


def unless_sparse(W: Dictionary) -> str | None:
    return "needs a sparse W, such as TV, a framelet or plain ℓ₁" if analysis_matrix_of(W) is None else None
