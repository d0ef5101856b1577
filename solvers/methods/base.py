"""What a method declares, what it is given, and what it yields."""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from solvers.arrays import Array
from solvers.certificate import Certificate
from solvers.operators.product_counter import ProductCounter
from solvers.options import check_declarations, option
from solvers.problem import Problem
from solvers.status import Status
from solvers.stopwatch import Stopwatch
from solvers.systems.spectrum import System

DUALITY_GAP = "duality gap"


@dataclass(frozen=True)
class Limits:
    """The options of every method. The driver enforces them; a method's options extend this class."""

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
        None, "Time limit (s)", "Stop after this much solver time.", log=True, unset="none", advanced=True
    )


@dataclass(frozen=True, slots=True)
class State:
    """One iteration. `x` is flat, and may be a buffer that the method goes on to change.

    x alone is enough: the driver measures the gap. Guesses at the dual solution, `z` ≈ Ax − b and `g` ≈ sign(W*x),
    let it prove the gap sooner. A method with a stopping test of its own gives `criterion`, on the iterations that
    measure it, and has converged once that is at most tol. `extras` are the numbers that `Method.traces` names.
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
    """Returned by a method that ends for its own reasons. The message gives the cause and what to try."""

    status: Status
    message: str


States = Generator[State, None, Stop | None]


class Task:
    """What a method works on. Products go through `A`, which counts them.

    `x0` is the warm start, or None; `g0` is then a guess at sign(W*x0), where there is a certificate.
    `note` is for a sentence that the result's message should carry, such as what `auto` chose.
    """

    def __init__(self, problem: Problem, limits: Limits, x0: Array | None, clock: Stopwatch) -> None:
        self.problem, self.x0 = problem, x0
        self.A, self.b, self.W = ProductCounter(problem.A), problem.b, problem.W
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
        """A fresh copy of the warm start, or zeros."""
        return np.zeros(self.W.size) if self.x0 is None else self.x0.copy()

    def starting_dual(self) -> Array:
        """A fresh copy of the warm start's g, or zeros."""
        return np.zeros(self.W.coefficient_shape) if self.g0 is None else self.g0.copy()

    def out_of_time(self) -> bool:
        """For long inner loops, which should yield what they have once this is true."""
        return self._max_seconds is not None and self.clock.seconds >= self._max_seconds


class Need(NamedTuple):
    """A condition on the problem. `reason` completes the sentence "The method …" where it is not met."""

    met: Callable[[Problem], bool]
    reason: str


NEEDS_C = Need(lambda problem: problem.c is not None, "needs c: pass Problem(..., c=...)")


class Trace(NamedTuple):
    """A plot of some of a method's `extras`, or of "mu" and "c": its title, and each line's key and label."""

    title: str
    lines: Mapping[str, str]
    log: bool = True


class Twin(NamedTuple):
    """How to switch a method's preconditioner off: the option, and its value when off."""

    option: str
    off: Any


@dataclass(frozen=True, kw_only=True)
class Method:
    """A method's declaration. Menus, widgets, flags and the test grid all follow from it.

    `certified` says that it minimises c‖W*x‖₁ + ½‖Ax − b‖² (perhaps smoothed), and so has a gap;
    a function decides that from the options. `criterion` names what `tol` is compared with. `spectra`
    holds the titles of the two spectra, where its states carry a system. An option named `noise_norm`
    is filled in by the app, where the noise is known and the option is left unset.
    """

    name: str
    run: Callable[[Task, Any], States]
    label: str = ""
    summary: str = ""
    options: type[Limits] = Limits
    max_iterations: int = 10_000
    needs: tuple[Need, ...] = (NEEDS_C,)
    certified: bool | Callable[[Any], bool] = True
    warm_start: bool = True
    uses_dictionary: bool = True  # so that a constant in the null space of W* may be taken out of the data
    criterion: str = DUALITY_GAP
    _measures_gap: bool = False  # a built-in method that adapts to the gap measures it itself
    spectra: tuple[str, str] | None = None
    uses_cg: bool = False
    traces: tuple[Trace, ...] = ()
    twin: Twin | None = None
    variant: bool = False  # a variant of another method: not selected by default on the Runs page
    check: Callable[[Problem, Any], None] = lambda problem, options: None  # refuses a mix of options, by name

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
        return next((f"{self.name} {need.reason}." for need in self.needs if not need.met(problem)), None)
