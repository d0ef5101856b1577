"""What to tell the reader about a run. Every number comes from the run itself."""

import math
from collections.abc import Sequence

from explorer.model.run import Run
from explorer.workers.messages import Record
from solvers.diagnostics.misfit import POOR_FIT
from solvers.stopwatch import WORKER_CLOCK
from solvers.systems.spectrum import Spectrum, share_near_one

CLOCK = WORKER_CLOCK.replace("seconds", "time")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_ENDINGS = {
    "iteration_limit": "Reached the iteration limit",
    "time_limit": "Reached the time limit",
    "stalled": "Stalled",
    "breakdown": "Broke down",
    "failed": "Failed",
}


def number(value: float) -> str:
    """Two or three figures, with a power of ten where that is shorter."""
    if value == 0 or not math.isfinite(value) or 0.01 <= abs(value) < 10_000:
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.{3 if abs(value) >= 10 else 2}g}"
    mantissa, exponent = f"{value:.1e}".split("e")
    return f"{mantissa}×{power_of_ten(int(exponent))}"


def scientific(value: float) -> str:
    """Up to three figures and a power of ten, such as 2.5×10⁻⁴ or 10⁶."""
    mantissa, exponent = f"{value:.2e}".split("e")
    return f"{float(mantissa):g}×{power_of_ten(int(exponent))}".removeprefix("1×")


def power_of_ten(exponent: int) -> str:
    return f"10{str(exponent).translate(_SUPERSCRIPTS)}"


def seconds(value: float) -> str:
    if value < 0.1:
        return f"{value:.3f} s"
    return f"{value:.2f} s" if value < 10 else f"{value:.0f} s"


def decibels(value: float) -> str:
    return f"{value:.1f} dB".replace("-", "−")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def condition(spectrum: Spectrum, preconditioned: bool) -> str:
    value = spectrum.preconditioned_condition if preconditioned else spectrum.raw_condition
    return f"κ {'=' if spectrum.exact else '≈'} {number(value)}"


def progress(record: Record) -> str:
    parts = [f"{record.cg_total:,} CG"] if record.cg_total else []
    parts += [] if record.gap is None else [f"gap ≤ {number(record.gap)}"]
    return " · ".join([*parts, f"{seconds(record.seconds)} {CLOCK}"])


def status_word(run: Run) -> str:
    return "stopped" if run.status == "cancelled" else run.status.replace("_", " ")


def ending_line(run: Run) -> str:
    assert run.ending is not None
    if run.converged and run.last:
        return f"Converged in {counted(run.iterations, 'iteration')} · {progress(run.last)}"
    if run.status == "cancelled":
        return f"Stopped at iteration {run.iterations}" + (f" · {progress(run.last)}" if run.last else "")
    return f"{_ENDINGS.get(run.status, 'Ended')} after {counted(run.iterations, 'iteration')}"


def summary(run: Run, others: Sequence[Run], score_name: str, first_score: float | None) -> str:
    """The one sentence about a run that has ended."""
    if run.ending is None or run.last is None:
        return ""
    if POOR_FIT in (remark := remarks(run)):
        # The later causes are mistakes in A or b, which a built-in problem cannot have.
        first, more, _ = remark.partition("; ")
        return (
            first.replace("causes", "cause") + "." if more and "data" not in run.spec and run.spec.uses("c") else remark
        )
    if run.iterations == 0 and run.converged:
        return "There was nothing to do: with this c and these data, the starting point is already the optimum."
    twins = [other for other in others if other.ending and other.last and _are_twins(run, other)]
    if twins:
        return _against_twin(*((run, twins[-1]) if run.spec.preconditioned else (twins[-1], run)))
    if run.spec.method.uses_cg and (spectrum := run.spectrum_at(run.iterations)) is not None:
        return _from_spectrum(run, spectrum)
    if run.last.score is None or first_score is None:
        fit = "" if run.last.residual is None else f"The residual ‖Ax − b‖ is {number(run.last.residual)}."
        return f"{fit} {remarks(run)}".strip()
    gain = f"{score_name} went from {decibels(first_score)} with no solver to {decibels(run.last.score)}"
    return f"{gain}, in {run.last.matvecs:,} products with A or Aᵀ. {remarks(run)}".strip()


def awaiting_twin(run: Run, pale: bool) -> str:
    """In place of the summary, until the same settings have been solved with the preconditioner switched."""
    assert run.last is not None
    cost = (
        counted(run.last.cg_total, "CG iteration") if run.spec.method.uses_cg else counted(run.iterations, "iteration")
    )
    ours, theirs = ("With", "without") if run.spec.preconditioned else ("Without", "with")
    sentence = f"{ours} the preconditioner: {cost}. Solving the same {theirs} it…"
    return f"{sentence} The pale curves are of earlier settings." if pale else sentence


def remarks(run: Run) -> str:
    """A converged run's warning of a poor fit, or else what its message says after the first sentence."""
    rest = run.message.partition(". ")[2] if run.converged else ""
    return rest[max(rest.find(POOR_FIT), 0) :]


def _are_twins(run: Run, other: Run) -> bool:
    with_it, without = (run, other) if run.spec.preconditioned else (other, run)
    return with_it.spec.preconditioned and with_it.spec.twin == without.spec


def _against_twin(with_it: Run, without: Run) -> str:
    assert with_it.last and without.last
    by_cg = with_it.spec.method.uses_cg
    noun = "CG iterations" if by_cg else "iterations"
    ours, theirs = (run.last.cg_total if by_cg else run.iterations for run in (with_it, without) if run.last)
    times = f"{seconds(with_it.last.seconds)} against {seconds(without.last.seconds)}"
    if not (with_it.converged and without.converged):
        short = "Neither run" if not (with_it.converged or without.converged) else "Only one run"
        return f"{short} converged: {ours:,} {noun} with the preconditioner and {theirs:,} without it ({times})."
    if not any(record.preconditioned for record in with_it.records):
        return f"The preconditioner never came on, so both runs took {ours:,} {noun}. {remarks(with_it)}".strip()
    if ours >= theirs or ours == 0:
        return f"The preconditioner did not help here: {ours:,} {noun} with it and {theirs:,} without ({times})."
    saved = f"The preconditioner saved {theirs - ours:,} {noun}"
    return f"{saved}: {ours:,} instead of {theirs:,}, {number(theirs / ours)} times fewer ({times})."


def _from_spectrum(run: Run, spectrum: Spectrum) -> str:
    about = "" if spectrum.exact else "about "
    system = max(run.spectra)
    where = "On the last system" if system == run.iterations else f"On system {system}"
    raw, after = spectrum.raw_condition, spectrum.preconditioned_condition
    verb, change = "take", f"κ from {about}{number(raw)} to {number(after)}"
    if after > max(raw / 10, 1000) and (share := share_near_one(spectrum)) > 0.5:
        verb, change = (
            "gather",
            f"{about}{share:.0%} of the eigenvalues near 1, though outliers keep κ at {number(after)}",
        )
    on = [record.cg_iterations for record in run.records if record.preconditioned]
    off = [record.cg_iterations for record in run.records if not record.preconditioned]
    if not any(record.preconditioned for record in run.records if record.iteration == system):
        would = f"{where}, the preconditioner was off. It would {verb} {change}."
        return f"{would} Without it, CG needs up to {max(off, default=0):,} iterations."
    before = f", down from a peak of {max(off):,}" if off and max(off) > max(on) else ""
    return f"{where}, the preconditioner {verb}s {change}. CG averages {number(sum(on) / len(on))} iterations{before}."
