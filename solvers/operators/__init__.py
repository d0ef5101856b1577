"""How a signal is measured. Every operator is a SciPy `LinearOperator` on `x.ravel()`."""

from solvers.operators.base import Operator
from solvers.operators.blur import Blur
from solvers.operators.dct import PartialDCT

__all__ = ["Blur", "Operator", "PartialDCT"]
