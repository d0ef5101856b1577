"""What a worker does to one system that is held fixed. Each experiment yields its findings as it makes them."""

import dataclasses
import math
import time
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from explorer.workers.main_loop import Channel
from explorer.workers.system_pickling import unpack_system
from solvers.arrays import Array, LinearMap
from solvers.kernels.vectors import dot, norm
from solvers.linalg.cg import conjugate_gradients
from solvers.problem import Problem
from solvers.signals.pictures import SignalPicture, picture_of
from solvers.stopwatch import Stopwatch
from solvers.systems.cg_history import MOST_ITERATIONS
from solvers.systems.eigenvectors import eigenpair
from solvers.systems.interior_point import BarrierSystem
from solvers.systems.newton import NewtonSystem
from solvers.systems.preconditioners import PAPER, PRECONDITIONERS
from solvers.systems.preconditioners.user_defined import as_preconditioner, check_definite
from solvers.systems.spectrum import Spectrum, with_checkpoint

RESIDUAL = 1e-3  # iterations are counted to this relative residual
DECADES = 2  # ρ is tried this far each way from the run's
NO_PRECONDITIONER = "None"
_CG_SECONDS = 4.0
_QUICKLY_EXACT = 600  # unknowns


class Subject(NamedTuple):
    """`checkpoint` raises once the experiment is no longer wanted."""

    system: NewtonSystem | BarrierSystem
    problem: Problem
    checkpoint: Callable[[], None]

    def picture(self, v: Array) -> SignalPicture:
        return picture_of(self.problem.to_signal(self.system.as_signal(v)), self.problem.axes)


def experiment_job(
    channel: Channel,
    position: int,
    experiment: Callable[..., Iterator[Any]],
    problem: Problem,
    data: bytes,
    *given: Any,
) -> None:
    system: Any = unpack_system(data, problem)
    findings = experiment(Subject(system, problem, channel.wait), *given)
    for count, finding in enumerate(islice(findings, position, None), position + 1):
        channel.send(finding, count)
        channel.wait()


class Eigenvector(NamedTuple):
    """`energies` are the terms of vᵀMv, and `seen` is ‖Ax‖²/‖x‖² for the signal x that v stands for."""

    preconditioned: bool
    value: float
    picture: SignalPicture
    residual: float
    exact: bool
    energies: dict[str, float]
    seen: float


def eigenvector(subject: Subject, preconditioned: bool, near: float) -> Iterator[Eigenvector]:
    system = subject.system
    pair = eigenpair(system, preconditioned, near, system.has_exact_spectrum)
    energies, signal = system.energies(pair.vector), system.as_signal(pair.vector)
    seen = energies["data"] / (dot(signal, signal) or 1.0)
    yield Eigenvector(
        preconditioned, pair.value, subject.picture(pair.vector), pair.residual, pair.exact, energies, seen
    )


class ErrorPicture(NamedTuple):
    """`share` is the error's norm over the first error's."""

    iterations: int
    picture: SignalPicture
    share: float


def cg_errors(subject: Subject, iterations: int, solution: Array) -> Iterator[tuple[ErrorPicture, ...]]:
    """Of CG and of PCG, after this many iterations or once they have converged."""
    system = subject.system

    def after(solve: LinearMap | None) -> ErrorPicture:
        cg = conjugate_gradients(
            with_checkpoint(system.apply, subject.checkpoint),
            system.rhs,
            rtol=1e-8,
            max_iterations=iterations,
            preconditioner=solve,
            flexible=solve is not None and system.flexible,
        )
        return ErrorPicture(
            cg.iterations, subject.picture(solution - cg.x), norm(solution - cg.x) / (norm(solution) or 1)
        )

    yield after(None), after(system.preconditioner())


class Trial(NamedTuple):
    """One preconditioner on the system. Unless `reached`, a limit ended its CG. `trouble` says why it was not tried."""

    label: str
    iterations: int = 0
    reached: bool = False
    set_up_seconds: float = 0.0
    solve_seconds: float = 0.0
    spectrum: Spectrum | None = None
    trouble: str = ""


def _trial(subject: Subject, label: str, system: NewtonSystem | BarrierSystem, preconditioned: bool = True) -> Trial:
    set_up, solving = Stopwatch(), Stopwatch()
    deadline = time.monotonic() + _CG_SECONDS
    with set_up:
        solve = system.preconditioner() if preconditioned else None
    with solving:
        cg = conjugate_gradients(
            with_checkpoint(system.apply, subject.checkpoint),
            system.rhs,
            rtol=RESIDUAL,
            max_iterations=MOST_ITERATIONS,
            preconditioner=solve,
            flexible=preconditioned and system.flexible,
            interrupted=lambda: time.monotonic() > deadline,
        )
    return Trial(label, cg.iterations, cg.converged, set_up.seconds, solving.seconds)


def _spectrum(subject: Subject, system: NewtonSystem | BarrierSystem) -> Spectrum:
    exact = system.has_exact_spectrum and system.rhs.size <= _QUICKLY_EXACT
    return system.spectrum() if exact else system.estimated_spectrum(subject.checkpoint)


def at_rho(subject: Subject, rho: float) -> Iterator[tuple[float, Trial]]:
    system = dataclasses.replace(subject.system, rho=rho)
    yield rho, _trial(subject, "", system)._replace(spectrum=_spectrum(subject, system))


def rho_curve(subject: Subject) -> Iterator[tuple[float, Trial]]:
    """Outwards from the run's ρ, so that the valley shows first."""
    for power in sorted(np.linspace(-DECADES, DECADES, 8 * DECADES + 1), key=abs):
        rho = subject.system.rho * math.pow(10, power)
        yield rho, _trial(subject, "", dataclasses.replace(subject.system, rho=rho))


def comparison(subject: Subject, own: Mapping[str, Callable[..., Any]]) -> Iterator[Trial]:
    """Each is built once before it is timed, so that what a run does only once is left out."""
    system = subject.system
    systems, objections = {"The paper's P": system}, {}
    if isinstance(system, NewtonSystem):
        listed = {each.label: each for each in PRECONDITIONERS.values()}
        listed |= {name: as_preconditioner(function) for name, function in own.items()}
        systems = {
            name: dataclasses.replace(system, other=None if each is PAPER else each) for name, each in listed.items()
        }
        objections = {name: each.why_not(system.W) for name, each in listed.items()}
    spectra = {name: _spectrum(subject, each) for name, each in islice(systems.items(), 1)}
    (first,) = spectra.values()
    plain = dataclasses.replace(first, preconditioned=first.raw, preconditioned_weights=first.raw_weights)
    yield _trial(subject, NO_PRECONDITIONER, system, preconditioned=False)._replace(spectrum=plain)
    for name, each in systems.items():
        try:
            if objections.get(name):
                raise ValueError(f"It {objections[name]}.")
            if name in own:
                check_definite(each.preconditioner(), system.rhs.size)
            spectrum = spectra.get(name) or _spectrum(subject, each)
            yield _trial(subject, name, each)._replace(spectrum=spectrum)
        except (ValueError, TypeError, ArithmeticError) as error:
            yield Trial(name, trouble=str(error))
