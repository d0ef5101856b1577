"""Where a signal is sparse. Each dictionary provides the solve with its own Ñ."""

from solvers.dictionaries.base import Dictionary
from solvers.dictionaries.curvelet import Curvelet
from solvers.dictionaries.framelet import Framelet
from solvers.dictionaries.gabor import GaborFrame
from solvers.dictionaries.identity import Identity
from solvers.dictionaries.total_variation import TotalVariation
from solvers.dictionaries.user_defined import weighted_sum as _weighted_sum
from solvers.dictionaries.wavelet import Wavelet

__all__ = ["Curvelet", "Dictionary", "Framelet", "GaborFrame", "Identity", "TotalVariation", "Wavelet"]

Dictionary._weighted_sum = _weighted_sum
