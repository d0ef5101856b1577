"""Primal Newton-CG (§3 of the pdNCG paper): the same smoothed problem, without the dual variables.

It is pdNCG with g = D·W*x, so that B̂ is the true Hessian. Near W*x = 0 that Hessian is accurate only over a
distance of about μ, so at small μ the line search cuts most steps short.
"""

import dataclasses

from solvers.methods.base import States, Task
from solvers.methods.newton.options import NewtonOptions
from solvers.methods.newton.pdncg import PDNCG, newton
from solvers.methods.newton.starting_point import plain_start


def newton_cg(task: Task, options: NewtonOptions) -> States:
    start = plain_start(task, options)
    return (yield from newton(task, options, start._replace(g=None)))


NEWTON_CG = dataclasses.replace(
    PDNCG,
    name="newton-cg",
    label="Newton-CG (primal)",
    summary="Newton steps on the smoothed problem with no dual variables, to compare with pdNCG.",
    options=NewtonOptions,
    run=newton_cg,
    variant=True,
)
