"""Theorem 5.1 of the pdNCG paper in words, for one system."""

from typing import NamedTuple

import numpy as np

from explorer.model.run_text import number
from solvers.systems.clustering_theorem import Clustering
from solvers.systems.spectrum import Spectrum, share_near_one

HOLDS, FAILS, UNKNOWN = "holds", "fails", "not checkable"
TERMS = [
    ["A group", "is one pixel's differences, or one coefficient, of W*x."],
    ["It is flat", "if it is within √3·μ of zero, so that its weight D is at least ν = 1/2μ."],
    ["σ", "counts the groups that are not flat: the edges."],
    ["δ", "is how far A's rows are from orthonormal."],
    ["W-RIP", "says that A keeps the squared length of any sum of σ columns of W, to within the share δ(σ)."],
    ["u", "is an eigenvector of the preconditioned matrix, and λ its eigenvalue."],
]


class Assumption(NamedTuple):
    statement: str
    verdict: str
    evidence: str


def _verdict(proved: bool, refuted: bool) -> str:
    if refuted:
        return FAILS
    return HOLDS if proved else UNKNOWN


def assumptions(theorem: Clustering) -> list[Assumption]:
    low, high = theorem.rip_low, theorem.rip_high
    rho = theorem.rho
    rip = f"δ(σ) ≤ {number(high)}" if high < 0.5 else f"δ(σ) ≥ {number(low)}"
    if low < 0.5 <= high:
        rip += ", and not every support can be tried"
    stiff = theorem.curvature >= 1 - 1e-9
    listed = [
        Assumption(
            "‖AAᵀ − I‖ ≤ δ",
            _verdict(theorem.delta_exact, False),
            f"δ = {number(theorem.delta)}" if theorem.delta_exact else f"δ ≈ {number(theorem.delta)}, an estimate",
        ),
        Assumption(
            "W-RIP with δ(σ) < ½",
            _verdict(high < 0.5, low >= 0.5),
            f"σ = {theorem.sigma:,} of {theorem.groups:,} groups are not flat, and {rip}",
        ),
        Assumption("δ(σ) ≤ ρ ≤ ½", _verdict(high <= rho, rho > 0.5 or low > rho + 1e-12), f"ρ = {number(rho)}"),
        Assumption(
            "B̂ is as stiff as the Hessian, for which it is proved",
            _verdict(stiff, not stiff),
            "flat groups weigh cμ²ν³ or more" if stiff else f"a flat group weighs {number(theorem.curvature)}·cμ²ν³",
        ),
    ]
    if not theorem.solved_exactly:
        listed.append(Assumption("Ñ is solved exactly", FAILS, "with a frame it gets a few inner CG steps"))
    return listed


def findings(theorem: Clustering, spectrum: Spectrum) -> list[str]:
    """A sentence or two on each bound, against the spectrum."""
    farthest = float(np.abs(spectrum.preconditioned - 1).max())
    if farthest > theorem.wide:
        verdict = "It fails"
    elif spectrum.exact:
        verdict = "It holds"
    else:
        verdict = "No estimate breaks it"
    wide = f"Wide bound (dashed), for any eigenvector u: |λ − 1| ≤ {_figure(theorem.wide, theorem.delta_exact)}."
    wide += f" {verdict}: the farthest is {number(farthest)}."
    if theorem.narrow is None:
        flat = theorem.sigma < theorem.groups
        return [wide, f"Narrow bound: {'not computed for this W at this size' if flat else 'no group is flat yet'}."]
    share = share_near_one(spectrum, theorem.narrow)
    narrow = "Narrow bound (shaded), unless W*u is zero on the flat groups: "
    narrow += f"|λ − 1| ≤ {_figure(theorem.narrow, theorem.narrow_exact)}. "
    if (check := theorem.check) is None:
        narrow += f"About {share:.0%} lie within it; eigenvectors are checked only up to n = 1,024."
    elif check.counterexamples:
        narrow += (
            f"It fails here, for {check.counterexamples:,} of {spectrum.raw.size:,} eigenvalues. "
            f"What can be proved is that at most {check.kernel:,} lie beyond it on each side: "
            f"here {check.below:,} and {check.above:,}."
        )
    else:
        narrow += f"It holds, and {share:.0%} lie within it."
    return [wide, narrow]


def _figure(value: float, exact: bool) -> str:
    return number(value) if exact else f"about {number(value)}"
