"""One algorithm a file. To add one, declare a `Method` and list it here."""

from solvers.methods.base import Method
from solvers.methods.newton_cg import NEWTON_CG
from solvers.methods.pdncg import PDNCG

METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        PDNCG,
        NEWTON_CG,
    )
}
