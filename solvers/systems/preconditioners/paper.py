"""The pdNCG paper's Ñ = c·sym(B̃) + ρI. It keeps the penalty whole, and knows nothing of A but ρ."""

from solvers.systems.newton import NewtonSystem
from solvers.systems.preconditioners.base import Preconditioner

PAPER = Preconditioner(name="paper", label="The paper's Ñ", build=NewtonSystem.solve_with_paper, solves_with_paper=True)
