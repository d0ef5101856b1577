"""Preconditioners for pdNCG's systems, one a file. To add one, declare a `Preconditioner` and list it here."""

from solvers.systems.preconditioners.base import Preconditioner
from solvers.systems.preconditioners.circulant import CIRCULANT
from solvers.systems.preconditioners.incomplete_cholesky import INCOMPLETE
from solvers.systems.preconditioners.jacobi import JACOBI
from solvers.systems.preconditioners.low_rank import LOW_RANK
from solvers.systems.preconditioners.paper import PAPER

PRECONDITIONERS: dict[str, Preconditioner] = {
    each.name: each for each in (PAPER, JACOBI, CIRCULANT, INCOMPLETE, LOW_RANK)
}
