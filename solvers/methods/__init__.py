"""One algorithm a file. To add one, declare a `Method` and list it here, under its kind."""

from solvers.methods.admm.method import ADMM
from solvers.methods.arnoldi_tikhonov import ARNOLDI_TIKHONOV
from solvers.methods.auto import AUTO
from solvers.methods.base import Method
from solvers.methods.bregman.method import BREGMAN
from solvers.methods.fista import FISTA
from solvers.methods.fpc_as import FPC_AS
from solvers.methods.gpsr import GPSR
from solvers.methods.ipm import IPM
from solvers.methods.l1_ls import L1_LS
from solvers.methods.nesta import NESTA
from solvers.methods.newton.pdncg import PDNCG
from solvers.methods.newton.primal import NEWTON_CG
from solvers.methods.pdco import PDCO
from solvers.methods.pdhg import PDHG
from solvers.methods.spgl1 import SPGL1
from solvers.methods.tfocs import TFOCS
from solvers.methods.tval3 import TVAL3
from solvers.methods.twist import TWIST

KINDS = {
    "The papers' own": (PDNCG, IPM, BREGMAN, ARNOLDI_TIKHONOV),
    "Splitting": (AUTO, ADMM, PDHG, TVAL3),
    "Shrinkage": (FISTA, TWIST, GPSR, FPC_AS),
    "Other Newton methods": (NEWTON_CG, L1_LS, PDCO),
    "Fitting to the noise": (SPGL1, NESTA, TFOCS),
}
BUILT_IN: dict[str, Method] = {method.name: method for methods in KINDS.values() for method in methods}
METHODS = dict(BUILT_IN)  # and those that the user has registered


def kind_of(name: str) -> str:
    """The heading that a method is listed under."""
    return next((kind for kind, methods in KINDS.items() if BUILT_IN.get(name) in methods), "Your own")
