"""How a signal is measured. Every operator is a SciPy `LinearOperator` on `x.ravel()`."""

from solvers.operators.base import Operator
from solvers.operators.block_diagonal import BlockDiagonal
from solvers.operators.blur import Blur
from solvers.operators.dct import PartialDCT
from solvers.operators.fourier import PartialFourier
from solvers.operators.radon import Radon
from solvers.operators.stacking import stack
from solvers.operators.walsh import PartialWalsh

__all__ = ["BlockDiagonal", "Blur", "Operator", "PartialDCT", "PartialFourier", "PartialWalsh", "Radon", "stack"]
