"""Letting the data choose λ: the Arnoldi-Tikhonov poster's methods, and semi-convergence."""

from typing import Any

from explorer.model.run_text import number
from explorer.plots.charts import Scale
from explorer.reproduce.experiment import OURS, Experiment, Findings, PaperClaim, Row, Say, column, only, where
from explorer.reproduce.plotting import gallery, lines, sheet
from explorer.reproduce.table_rows import finished, row_of, span
from solvers import iterate, solve
from solvers.diagnostics.quality import relative_error
from solvers.kernels.vectors import norm
from solvers.scenarios import scenario

_METHOD = "arnoldi-tikhonov"
_SAFETY = 1.01
_STEPS = 40
# The first two stop on meeting the noise level, and the rest restart until they settle.
_VARIANTS: dict[str, dict[str, Any]] = {
    "plain": {"variant": "plain"},
    "flexible": {"variant": "flexible"},
    "plain, settled": {"variant": "plain", "stop_at_noise": False},
    "restarted": {"variant": "restarted"},
    "non-negative": {"variant": "restarted", "nonnegative": True},
}
_CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "stars": ("flexible", {"dictionary": "l1", "noise": 70}),
    "phantom": ("plain, settled", {"dictionary": "tv"}),
}


def _variants(size: int, say: Say) -> tuple[list[Row], Any]:
    rows: list[Row] = []
    pictures: dict[str, Any] = {}
    for image, (second, settings) in _CASES.items():
        case = scenario("deblur", image=image, size=size, **settings)
        assert case.truth is not None and case.noise_norm is not None
        problem = case.problem
        pictures |= {f"{image}: truth": case.truth, f"{image}: blurred": problem.b.reshape(problem.shape)}
        for label in ("plain", second, "restarted", "non-negative"):
            say(f"{image}, {label}")
            options = _VARIANTS[label] | {"safety": _SAFETY}
            result = solve(problem, _METHOD, noise_norm=case.noise_norm, max_seconds=120, **options)
            error, misfit = relative_error(result.x, case.truth), norm(problem.A @ result.x.ravel() - problem.b)
            row = {"image": image, "variant": label, "relative_error": error, "discrepancy": misfit / case.noise_norm}
            rows.append(row | row_of(result))
            pictures[f"{label}: error {error:.3f}{'' if finished(rows[-1]) else ', stopped short'}"] = result.x
    return rows, gallery("Arnoldi-Tikhonov, with λ from the discrepancy principle", pictures, 6)


def _semi_convergence(size: int) -> list[Row]:
    case = scenario("deblur", size=size)
    assert case.truth is not None
    settings: dict[str, dict[str, Any]] = {
        "GMRES (λ = 0)": {"fixed_lambda": 0, "stop_at_noise": False},
        "secant λ, stopped at the noise": {"noise_norm": case.noise_norm},
    }
    return [
        {"method": name, "iteration": step.iteration, "relative_error": relative_error(step.x, case.truth)}
        for name, options in settings.items()
        for step in iterate(case.problem, _METHOD, variant="plain", max_iterations=_STEPS, **options)
    ]


def arnoldi_tikhonov(full: bool, say: Say) -> Findings:
    size = 256 if full else 64
    rows, pictures = _variants(size, say)
    say("semi-convergence")
    steps = _semi_convergence(size)
    errors = lines(steps, "method", iteration=Scale("iteration"), relative_error=Scale("relative error", log=True))

    def improves(source: str, statement: str, image: str, before: str, after: str, factor: float = 1) -> PaperClaim:
        old, new = (only(rows, image=image, variant=variant) for variant in (before, after))
        short = "" if finished(old) and finished(new) else " (a run stopped short)"
        measured = (
            f"On `{image}`, the error goes from {old['relative_error']:.3f} to {new['relative_error']:.3f}{short}."
        )
        return PaperClaim(source, statement, measured, factor * new["relative_error"] < old["relative_error"])

    gmres = column(where(steps, method="GMRES (λ = 0)"), "relative_error")
    discrepancies = column(rows, "discrepancy")
    claims = [
        PaperClaim(
            "§2",
            f"The secant update brings ‖Ax − b‖ to η‖e‖, with η = {_SAFETY} (we allow 2 %).",
            f"In {len(rows)} runs, ‖Ax − b‖/‖e‖ ends within {max(abs(d - _SAFETY) for d in discrepancies):.0e} of η.",
            all(abs(value / _SAFETY - 1) <= 0.02 for value in discrepancies),
        ),
        improves("§3", "Flexible weights suit a sparse image better than ‖x‖² does.", "stars", "plain", "flexible"),
        improves("§5", "Restarts with TV improve on ‖x‖².", "phantom", "plain, settled", "restarted"),
        improves(
            "§7", "Non-negative restarts take the error from 0.012 to 0.004.", "stars", "flexible", "non-negative"
        ),
        improves(
            OURS,
            "That gain comes from non-negativity (we ask that it halves the error of the same restarts without it).",
            "stars",
            "restarted",
            "non-negative",
            factor=2,
        ),
        PaperClaim(
            "§6, §7",
            "Errors of 0.004 to 0.30, with a blur and a noise level that are not given.",
            f"{span(column(rows, 'relative_error'))}, with ours.",
            None,
        ),
        PaperClaim(
            OURS,
            "With no penalty, the error falls and then grows (we ask that it doubles).",
            f"On `camera`: {number(gmres[0])} at step 1, {number(min(gmres))} at step {gmres.index(min(gmres)) + 1} "
            f"and {number(gmres[-1])} at step {len(gmres)}. "
            f"The secant update stops at {number(steps[-1]['relative_error'])}.",
            min(gmres) < gmres[0] and gmres[-1] > 2 * min(gmres),
        ),
    ]
    tables = {"arnoldi-tikhonov": rows, "semi-convergence": steps}
    figures = {"arnoldi-tikhonov": pictures, "semi-convergence": sheet("Semi-convergence", errors)}
    return Findings(f"{size}², with a Gaussian blur 4 pixels wide.", claims, tables, figures)


ARNOLDI_TIKHONOV = Experiment("arnoldi-tikhonov", "Letting the data choose λ: Arnoldi-Tikhonov", arnoldi_tikhonov)
