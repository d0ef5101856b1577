"""How far each rule for c falls from the best c, with the truth hidden from it. The claims are ours."""

from statistics import mean, median

import numpy as np

from explorer.model.run_text import counted
from explorer.plots.charts import Scale
from explorer.plots.elements import INK, line
from explorer.plots.printing import Sheet
from explorer.reproduce.experiment import OURS, Experiment, Findings, PaperClaim, Row, Say, column, where
from explorer.reproduce.plotting import lines, sheet
from explorer.reproduce.rule_cases import CASES
from explorer.reproduce.table_rows import span
from solvers import solve
from solvers.scenarios import Scenario, scenario
from solvers.tuning import Choice, Trial, find_c, noise_map, search_c
from solvers.tuning.rules import estimated_noise_norm, real_count

_NEAR = 0.3  # dB
_SURE_ESTIMATED = "sure, noise estimated"
_DISCREPANCY_ESTIMATED = "discrepancy, noise estimated"
_SUGGESTED = "the suggested c"


def rules(full: bool, say: Say) -> Findings:
    cases = [case for case in CASES if full or case.quick]
    choices: list[Row] = []
    noises: list[Row] = []
    for place, case in enumerate(cases, 1):
        say(case.name)
        about = {"number": place, "problem": case.name, "used_in_tuning": case.tuned}
        outcomes, noise = _measure(scenario(case.family, **case.settings))
        choices += [about | outcome for outcome in outcomes]
        noises.append(about | noise)
    tuned = sum(case.tuned for case in cases)
    described = (
        f"{len(cases)} problems: {tuned} used in tuning the rules, and {len(cases) - tuned} not. "
        "A loss is the best PSNR (SNR for a vector) less that at the rule's c. "
        "The figures and verdicts are for the problems not used in tuning, unless they say otherwise."
    )
    claims = [PaperClaim(OURS, *claim) for claim in (*_rule_claims(choices), *_noise_claims(noises))]
    return Findings(described, claims, {"rules": choices, "rules-noise": noises}, {"rules": _figure(choices)})


def _measure(case: Scenario) -> tuple[list[Row], Row]:
    assert case.problem.c and case.noise_norm and case.truth is not None
    blind = case.problem.with_c(None)  # the suggested c was fitted to true pictures, so no rule starts from it
    found = list(search_c(blind, ["gcv", "sure", "discrepancy"], curve=False))
    trials = [each for each in found if isinstance(each, Trial)]
    names = ("gcv", _SURE_ESTIMATED, _DISCREPANCY_ESTIMATED)
    chosen = dict(zip(names, (each for each in found if isinstance(each, Choice)), strict=True))
    chosen["sure"] = find_c(blind, "sure", noise_norm=case.noise_norm)
    chosen["discrepancy"] = find_c(blind, "discrepancy", noise_norm=case.noise_norm)
    chosen["held-out"] = find_c(blind, "held-out")
    chosen["truth"] = find_c(case.problem, score=case.score)
    chosen[_SUGGESTED] = Choice("", case.problem.c, True, "")

    answers = {name: solve(blind.with_c(choice.c), tol=1e-5).x for name, choice in chosen.items()}
    scores = {name: case.score(x) or 0.0 for name, x in answers.items()}
    best = max(scores.values())
    outcomes = [
        {"rule": name, "c": choice.c, "found": choice.found, "score": scores[name], "loss": best - scores[name]}
        for name, choice in chosen.items()
    ]

    problem = blind.with_c(chosen["gcv"].c)
    spread = np.linalg.norm(noise_map(problem, case.noise_norm, x=answers["gcv"], tol=1e-4))
    true_spread = np.linalg.norm(noise_map(problem, case.noise_norm, x=case.truth, seed=1, tol=1e-4))
    return outcomes, {
        "estimate_over_noise": (estimated_noise_norm(trials, real_count(blind)) or 0.0) / case.noise_norm,
        "called_rough": "several times" in chosen[_SURE_ESTIMATED].message,
        "map_over_true_spread": float(spread / true_spread),
        "error_over_map": float(np.linalg.norm(answers["gcv"] - case.truth) / spread),
    }


def _losses(rows: list[Row], rule: str, tuned: bool = False) -> list[float]:
    return column(where(rows, rule=rule, used_in_tuning=tuned), "loss")


def _summary(rows: list[Row], rule: str) -> str:
    losses = _losses(rows, rule)
    near = sum(loss <= _NEAR for loss in losses)
    missed = len(where(rows, rule=rule, used_in_tuning=False, found=False))
    note = f" It reports no c on {missed}, which count where the search ended." if missed else ""
    return (
        f"Mean {mean(losses):.2f} dB, median {median(losses):.2f}, worst {max(losses):.2f}; within {_NEAR} dB on "
        f"{near} of {len(losses)}.{note} Used in tuning: mean {mean(_losses(rows, rule, True)):.2f}."
    )


def _rule_claims(rows: list[Row]) -> list[tuple[str, str, bool]]:
    subjects = {
        "gcv": "`gcv`, the default,",
        "sure": "`sure`, given the noise norm,",
        _SURE_ESTIMATED: "`sure`, with the noise estimated,",
        "held-out": "`held-out`",
        "discrepancy": "`discrepancy`, given the noise norm,",
        _DISCREPANCY_ESTIMATED: "`discrepancy`, with the noise estimated,",
        _SUGGESTED: "The suggested c, which knows the noise,",
    }
    claims = [
        (f"{subject} loses at most {_NEAR} dB on average.", _summary(rows, rule), mean(_losses(rows, rule)) <= _NEAR)
        for rule, subject in subjects.items()
    ]
    worst = max(where(rows, rule="gcv", used_in_tuning=False), key=lambda row: row["loss"])
    measured = f"Its worst is {worst['loss']:.2f} dB, on {worst['problem']}."
    claims.insert(1, (f"`gcv` loses at most {_NEAR} dB on every problem.", measured, worst["loss"] <= _NEAR))
    return claims


def _noise_claims(rows: list[Row]) -> list[tuple[str, str, bool]]:
    rows = where(rows, used_in_tuning=False)
    plain, rough = (column(where(rows, called_rough=said), "estimate_over_noise") for said in (False, True))
    estimates = [
        f"{span(ratios)} times the true norm on {counted(len(ratios), 'problem')} {kind} that warning"
        for ratios, kind in ((plain, "without"), (rough, "with"))
        if ratios
    ]
    maps = column(rows, "map_over_true_spread")
    errors = column(rows, "error_over_map")
    return [
        (
            "The estimated noise norm is within 25 %, unless its message warns that it may be far out.",
            f"It is {'; '.join(estimates)}.",
            bool(plain) and all(abs(ratio - 1) <= 0.25 for ratio in plain),
        ),
        (
            "At `gcv`'s c, the noise map is within 25 % of the true spread, in RMS.",
            f"It is {span(maps)} times the true spread; the median is {median(maps):.2f}.",
            all(abs(ratio - 1) <= 0.25 for ratio in maps),
        ),
        (
            "The noise map is no error bar: the true error is usually over 1.5 times as large.",
            f"The true error is {span(errors)} times the map; the median is {median(errors):.1f}.",
            median(errors) > 1.5,
        ),
    ]


def _figure(rows: list[Row]) -> Sheet:
    def ranked(*names: str) -> list[Row]:
        return [
            {"rule": name, "rank": rank, "loss": loss}
            for name in names
            for rank, loss in enumerate(sorted(_losses(rows, name)), 1)
        ]

    goal = [line([(1, _NEAR), (len(_losses(rows, "gcv")), _NEAR)], INK, f"{_NEAR} dB", 1)]
    axes = {"rank": Scale("problems, from each rule's best to its worst"), "loss": Scale("loss (dB)")}
    shown = ranked("gcv", "sure", "held-out", "discrepancy", _SUGGESTED)
    return sheet("Rules for c: our comparison", lines(shown, "rule", "Problems not used in tuning", goal, (), **axes))


RULES_FOR_C = Experiment("rules", "Rules for c: our comparison", rules)
