"""The one sentence about a run that has ended. Every number comes from the runs themselves."""

from collections.abc import Sequence

from explorer.model import twins
from explorer.model.run import Run
from explorer.model.run_text import decibels, number, remarks
from solvers.diagnostics.misfit import POOR_FIT
from solvers.systems.spectrum import Spectrum, share_near_one


def summary(
    run: Run, others: Sequence[Run], score_name: str, first_score: float | None, kind: str = twins.DEFAULT
) -> str:
    """Where `others` hold twins of several kinds, it speaks of `kind`."""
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
    finding = twins.any_sentence(run, others, kind) or _alone(run, score_name, first_score)
    return f"{twins.late_warning(run, others, kind)} {finding}".strip()


def _alone(run: Run, score_name: str, first_score: float | None) -> str:
    assert run.last is not None
    if run.spec.method.uses_cg and (spectrum := run.spectrum_at(run.iterations)) is not None:
        return _from_spectrum(run, spectrum)
    if run.last.score is None or first_score is None:
        fit = "" if run.last.residual is None else f"The residual ‖Ax − b‖ is {number(run.last.residual)}."
        return f"{fit} {remarks(run)}".strip()
    gain = f"{score_name} went from {decibels(first_score)} with no solver to {decibels(run.last.score)}"
    return f"{gain}, in {run.last.matvecs:,} products with A or Aᵀ. {remarks(run)}".strip()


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
