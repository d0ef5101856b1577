"""What a method declares, what it is given, and what it yields."""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.certificate import Certificate
from solvers.operators.wrapper import ProductCounter
from solvers.options import check_declarations, option
from solvers.problem import Problem
from solvers.status import Status
from solvers.stopwatch import Stopwatch
from solvers.systems.spectrum import System

DUALITY_GAP = "duality gap"


@dataclass(frozen=True)
class Limits:
    """The options of every method, which the driver enforces. A method's own options are a subclass.

    Parameters
    ----------
    tol : float
        The run has converged once the method's criterion is at most this.
    max_iterations : int, optional
        By default, the method's own limit.
    max_seconds : float, optional
        A limit on solver time, in wall-clock seconds. The app and sweeps count processor seconds instead.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> from solvers import Limits, option
    >>> @dataclass(frozen=True)
    ... class Options(Limits):
    ...     damping: float = option(0.5, "Damping")
    >>> Options(tol=0.01)
    Options(tol=0.01, max_iterations=None, max_seconds=None, damping=0.5)
    """

    tol: float = option(
        1e-4,
        "Tolerance",
        "Stop once the relative gap of the problem that the method solves is this small.",
        log=True,
        high=1.0,
        span=(1e-10, 1e-1),
        advanced=True,
    )
    max_iterations: int | None = option(
        None,
        "Iteration limit",
        "Stop after this many iterations; left unset, the method's own limit applies.",
        kind=int,
        low=1,
        unset="auto",
        advanced=True,
    )
    max_seconds: float | None = option(
        None,
        "Time limit (s)",
        "Stop after this much solver time: processor seconds in the app and in sweeps, wall-clock seconds elsewhere.",
        log=True,
        unset="none",
        advanced=True,
    )


@dataclass(frozen=True, slots=True)
class State:
    """What a method yields at each iteration. x alone is enough: the driver measures the gap.

    Parameters
    ----------
    x : ndarray
        The flat iterate. It may be a buffer that the method goes on to change.
    criterion : float, optional
        The method's own stopping measure, on the iterations that compute it, if `Method` names one.
    objective : float, optional
        The objective at x, if the method has computed it.
    cg_iterations : int
        Those of this step. The gap is measured at every step that has any.
    mu, c : float, optional
        This step's smoothing or barrier parameter, and its c under continuation.
    stage : int
        The continuation stage, from 0.
    preconditioned : bool
        Whether this step used a preconditioner.
    system : object, optional
        This step's linear system, whose ``spectrum()`` is called if spectra are asked for.
    extras : mapping of str to float
        Numbers for the history, and for the method's `Trace` plots.
    z, g : ndarray, optional
        Estimates of the dual solution, z ≈ Ax − b and g ≈ sign(W*x). They let the driver prove the gap sooner.

    Examples
    --------
    >>> import numpy as np
    >>> from solvers import State
    >>> State(np.zeros(3), extras={"step": 0.5}).extras
    {'step': 0.5}
    """

    x: Array
    criterion: float | None = None
    objective: float | None = None
    cg_iterations: int = 0
    mu: float | None = None
    c: float | None = None
    stage: int = 0
    preconditioned: bool = False
    system: System | None = None
    extras: Mapping[str, float] = field(default_factory=dict)
    z: Array | None = None
    g: Array | None = None
    _residual: Array | None = None  # Ax − b, which saves the driver a product; ignored in users' methods


class Stop(NamedTuple):
    """What a method returns if it ends before the driver stops it.

    Parameters
    ----------
    status : Status
        The result's status. For a method whose criterion is the gap, the driver checks `CONVERGED` itself.
    message : str
        The cause, and what to try.

    Examples
    --------
    >>> from solvers import Method, Problem, State, Status, Stop, solve
    >>> def give_up(task, options):
    ...     yield State(task.start())
    ...     return Stop(Status.STALLED, "No descent direction.")
    >>> print(solve(Problem([[1]], [3], c=1.0), Method(name="mine", run=give_up)).status)
    stalled
    """

    status: Status
    message: str


#: The return type of a method's `run`.
States = Generator[State, None, Stop | None]


class Task:
    """What the driver gives a method to work on. Begin from `start`, and call `out_of_time` in long loops.

    Parameters
    ----------
    problem : Problem
        What to solve, in real numbers. A complex signal has one more axis, for its real and imaginary parts.
    limits : Limits
        The run's options.
    x0 : ndarray or None
        The flat warm start.
    clock : Stopwatch
        The solver time.

    Attributes
    ----------
    A : Operator
        The problem's A, counting its products.
    b, W, c
        The problem's.
    bounds : (lower, upper) or None
        The problem's. ``bounds.clip(x)`` projects a flat x onto them.
    g0 : ndarray or None
        An estimate of sign(W*x0), where there is a warm start and a certificate.
    note : str
        Set it to add a sentence to the result's message.

    Examples
    --------
    >>> from solvers import Method, Problem, State, solve
    >>> def back_project(task, options):
    ...     yield State(task.A.T @ task.b)
    >>> solve(Problem([[1, 2]], [3], c=1.0), Method(name="mine", run=back_project)).x
    array([3., 6.])
    """

    def __init__(self, problem: Problem, limits: Limits, x0: Array | None, clock: Stopwatch) -> None:
        self.problem, self.x0 = problem, x0
        self.A = ProductCounter(problem.A)
        self.b = problem.b
        self.W = problem.W
        self.bounds = problem.bounds
        self.g0: Array | None = None
        self.note = ""
        self._certificate = None if problem.c is None else Certificate(problem, self.A)
        self.clock, self._max_seconds = clock, limits.max_seconds

    @property
    def c(self) -> float:
        assert self.problem.c is not None, "the method must declare that it needs c"
        return self.problem.c

    @property
    def certificate(self) -> Certificate:
        assert self._certificate is not None, "the method must declare that it needs c"
        return self._certificate

    def start(self) -> Array:
        """A fresh copy of the warm start, or zeros, moved within any bounds."""
        return self.within_bounds(np.zeros(self.W.size) if self.x0 is None else self.x0.copy())

    def within_bounds(self, x: Array) -> Array:
        """The nearest point within the bounds; x itself if there are none."""
        return self.bounds.clip(x) if self.bounds else x

    def starting_dual(self) -> Array:
        """A fresh copy of the warm start's g, or zeros."""
        return np.zeros(self.W.coefficient_shape) if self.g0 is None else self.g0.copy()

    def out_of_time(self) -> bool:
        """For long inner loops, which should yield what they have once this is true."""
        return self._max_seconds is not None and self.clock.seconds >= self._max_seconds


class Need(NamedTuple):
    """A condition that a method puts on the problem.

    Parameters
    ----------
    met : callable
        Takes the `Problem`, and returns whether the condition holds.
    reason : str
        Follows the method's name in the error, where it does not.

    Examples
    --------
    >>> from solvers import Need, Problem
    >>> square = Need(lambda problem: problem.A.shape[0] == problem.A.shape[1], "needs a square A")
    >>> square.met(Problem([[1, 2]], [3]))
    False
    """

    met: Callable[[Problem], bool]
    reason: str


#: The `Need` of a method that uses c.
NEEDS_C = Need(lambda problem: problem.c is not None, "needs c: pass Problem(..., c=...)")
NEEDS_SINGLE_VALUES = Need(
    lambda problem: problem.W.coefficient_shape[0] == 1,
    "needs real coefficients that are not grouped, and so cannot take complex or colour signals",
)


class Trace(NamedTuple):
    """A plot that the app draws of a method's numbers against the iteration.

    Parameters
    ----------
    title : str
        The plot's title.
    lines : mapping of str to str
        The label of each line, by its key in `State.extras`, or by "mu" or "c".
    log : bool
        Whether the vertical axis is logarithmic.

    Examples
    --------
    >>> from solvers import Trace
    >>> Trace("Step length", {"step": "α"})
    Trace(title='Step length', lines={'step': 'α'}, log=True)
    """

    title: str
    lines: Mapping[str, str]
    log: bool = True


class Twin(NamedTuple):
    """How to switch a method's preconditioner off: the option, and its value when off."""

    option: str
    off: Any


@dataclass(frozen=True, kw_only=True)
class Method:
    """A method's declaration. Menus, controls, flags and the test grid are all generated from it.

    Parameters
    ----------
    name : str
        Its name in `solve`, in commands and in links.
    run : callable
        A generator function of a `Task` and the options. It yields a `State` at each iteration, and may return a
        `Stop`.
    label, summary : str
        Its name in menus, and a sentence about it.
    options : type
        A frozen dataclass that extends `Limits`. The app fills in an unset option named `noise_norm`.
    max_iterations : int
        The default limit.
    needs : tuple of Need
        Conditions on the problem. By default, that it has a c.
    certified : bool or callable
        Whether it minimises c‖W*x‖₁ + ½‖Ax − b‖², perhaps smoothed, and so has a gap; or a function of the
        options that says so.
    model : str
        What it solves when it is not certified, for the line above the app's plots.
    warm_start : bool
        Whether it takes `x0`.
    takes_bounds : bool
        Whether it keeps x within `Task.bounds`. If not, a problem that has bounds is refused.
    uses_dictionary : bool
        Whether a constant in the null space of W* is unpenalised, so that the driver may subtract it from the data.
        It does that for built-in methods only: yours always gets the data as they were given.
    criterion : str
        The name of what `tol` is compared with.
    spectra : (str, str), optional
        The titles of the raw and the preconditioned spectrum, if its states have a `system`.
    uses_cg : bool
        Whether the app plots its CG iterations.
    traces : tuple of Trace
        Plots of its own numbers.
    twin : Twin, optional
        The option, and its value, that switch its preconditioner off for a comparison.
    variant : bool
        Whether it is a variant of another method, and so not selected by default on the Runs page.
    check : callable
        Takes the problem and the options, and raises `ValueError` for a combination that cannot run.

    Examples
    --------
    >>> from solvers import Method, Problem, State, shrink, solve
    >>> def ista(task, options):
    ...     x, t = task.start(), 1 / task.A.norm**2
    ...     while True:
    ...         x = shrink((x - t * (task.A.T @ (task.A @ x - task.b)))[None], t * task.c)[0]
    ...         yield State(x)
    >>> print(solve(Problem([[1, 2]], [3], c=1.0), Method(name="ista", run=ista)).status)
    converged
    """

    name: str
    run: Callable[[Task, Any], States]
    label: str = ""
    summary: str = ""
    options: type[Limits] = Limits
    max_iterations: int = 10_000
    needs: tuple[Need, ...] = (NEEDS_C,)
    certified: bool | Callable[[Any], bool] = True
    model: str = "Solve Ax ≈ b"
    warm_start: bool = True
    takes_bounds: bool = False
    uses_dictionary: bool = True
    criterion: str = DUALITY_GAP
    _measures_gap: bool = False  # a built-in method that adapts to the gap measures it itself
    spectra: tuple[str, str] | None = None
    uses_cg: bool = False
    traces: tuple[Trace, ...] = ()
    twin: Twin | None = None
    variant: bool = False
    check: Callable[[Problem, Any], None] = lambda problem, options: None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise TypeError("A Method needs a name, such as name='ista'.")
        if not callable(self.run):
            raise TypeError(f"{self.name}'s run must be a function of (task, options) that yields State(x).")
        if not (isinstance(self.options, type) and issubclass(self.options, Limits)):
            raise TypeError(f"{self.name}'s options must be a subclass of Limits: give the class, not an instance.")
        check_declarations(self.options, reserved=("c", "x0", "spectra", "method"))
        object.__setattr__(self, "label", self.label or self.name)

    def certifies(self, options: Limits) -> bool:
        return self.certified(options) if callable(self.certified) else self.certified

    def objection(self, problem: Problem) -> str | None:
        """Why the method does not apply to the problem, if it does not."""
        if problem.bounds and not self.takes_bounds:
            return f"{self.name} cannot keep x within bounds: use auto, pdncg, admm, pdhg or fista."
        return next((f"{self.name} {need.reason}." for need in self.needs if not need.met(problem.real_form)), None)
