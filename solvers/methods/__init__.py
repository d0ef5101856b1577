"""One algorithm a file. To add one, declare a `Method` and list it here."""

from solvers.methods.admm.method import ADMM
from solvers.methods.arnoldi_tikhonov import ARNOLDI_TIKHONOV
from solvers.methods.auto import AUTO
from solvers.methods.base import Method
from solvers.methods.bregman.method import BREGMAN
from solvers.methods.fista import FISTA
from solvers.methods.ipm import IPM
from solvers.methods.newton.pdncg import PDNCG
from solvers.methods.newton.primal import NEWTON_CG
from solvers.methods.pdhg import PDHG
from solvers.methods.tfocs import TFOCS
from solvers.methods.tval3 import TVAL3
from solvers.methods.twist import TWIST

BUILT_IN: dict[str, Method] = {
    method.name: method
    for method in (
        PDNCG,
        NEWTON_CG,
        AUTO,
        ADMM,
        PDHG,
        FISTA,
        TWIST,
        TVAL3,
        TFOCS,
        IPM,
        BREGMAN,
        ARNOLDI_TIKHONOV,
    )
}
METHODS = dict(BUILT_IN)  # and those that the user has registered
