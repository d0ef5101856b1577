"""What to tell the reader about a run. Every number comes from the run itself."""

import math

from explorer.model.run import Run
from explorer.workers.messages import Record
from solvers.diagnostics.misfit import POOR_FIT
from solvers.stopwatch import WORKER_CLOCK
from solvers.systems.spectrum import Spectrum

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


def remarks(run: Run) -> str:
    """A converged run's warning of a poor fit, or else what its message says after the first sentence."""
    rest = run.message.partition(". ")[2] if run.converged else ""
    return rest[max(rest.find(POOR_FIT), 0) :]
