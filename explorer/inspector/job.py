"""What a worker does to inspect one linear system of a run."""

from dataclasses import dataclass

from explorer.workers.main_loop import Channel
from explorer.workers.solve_jobs import SolveCall
from explorer.workers.system_pickling import pack_system
from solvers.arrays import EPSILON
from solvers.systems.cg_history import CGHistory, histories
from solvers.systems.clustering_theorem import Clustering, clustering
from solvers.systems.interior_point import BarrierSystem
from solvers.systems.newton import NewtonSystem
from solvers.systems.spectrum import Estimable, SolvedByCG, Spectrum

_CG_SECONDS = 4.0


@dataclass(frozen=True, eq=False)
class Inspection:
    """`eta` is the relative residual at which the solver stops CG, where it says. With `flexible`, the
    preconditioner is not a fixed matrix, so no √κ bound is proved for PCG. `system` is pickled, for `experiments`.
    """

    iteration: int
    spectrum: Spectrum
    plain: CGHistory
    preconditioned: CGHistory
    eta: float | None
    flexible: bool
    theorem: Clustering | None
    system: bytes | None
    rho: float | None
    assumes_rho: bool  # whether the preconditioner has ρI for AᵀA


def inspection_job(channel: Channel, position: int, call: SolveCall, iteration: int, spectrum: Spectrum | None) -> None:
    """Replays the run as far as `iteration`, and sends one `Inspection`. `spectrum` is the system's, if known."""
    run = call.replay(channel, iteration)
    if run.iterations < iteration:
        raise ValueError(f"Repeated, the run ended at iteration {run.iterations}: choose an earlier system.")
    system, step = run.system, run.step()
    if system is None or not isinstance(system, SolvedByCG):
        raise ValueError("This step solved no linear system by CG: choose another.")
    newton = system if isinstance(system, NewtonSystem) else None
    flexible = newton is not None and newton.flexible
    eta = step.extras.get("eta", call.options.get("eta"))
    rtol = max(min(1e-8, (eta or 1) / 100), EPSILON)
    runs = histories(system, rtol=rtol, flexible=flexible, seconds=_CG_SECONDS, checkpoint=channel.wait)
    if spectrum is None or (not spectrum.exact and isinstance(system, Estimable) and system.has_exact_spectrum):
        spectrum = system.spectrum()
    channel.wait()
    as_in_paper = newton is not None and newton.other is None and newton.bound_curvature is None
    theorem = clustering(newton, step.c, step.mu) if newton and as_in_paper and step.c and step.mu else None
    known = system if isinstance(system, NewtonSystem | BarrierSystem) else None
    packed, rho = (pack_system(known, call.problem), known.rho) if known else (None, None)
    assumes_rho = not (newton and newton.other)
    channel.send(Inspection(iteration, spectrum, *runs, eta, flexible, theorem, packed, rho, assumes_rho))
