import pytest

from explorer.model.comparison_link import comparison_texts, parse_comparison
from explorer.model.formula import formula
from explorer.model.settings import RunSpec
from explorer.model.twins import KINDS
from solvers.methods import BUILT_IN
from solvers.scenarios import scenario

SPEC = RunSpec(mu=1e-3, c=0.1, noise=None)


@pytest.mark.parametrize("kind", ["", *KINDS])
@pytest.mark.parametrize(
    "others",
    [
        [],
        [SPEC.changed(mu=None, noise=20)],
        [SPEC.changed(continuation=False), SPEC.changed(schedule="0.1@0.1/0.03@0.01")],
        [RunSpec(solver="admm", tol=0.01), SPEC.changed(solver="newton-cg", rho=1 / 3)],
    ],
)
def test_a_comparison_survives_its_link(kind, others):
    texts = comparison_texts(SPEC, kind, others)
    assert parse_comparison(SPEC, texts.get("compare")) == (kind, others, [])
    assert (texts == {}) == (kind == "preconditioner" and not others)


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("mu", "is not twin"),
        ("mu:-1", "mu must"),
        ("muu:1", "Did you mean"),
        ("image:camera", "another problem"),
        ("four", "second kind"),
    ],
)
def test_a_bad_entry_is_named_and_the_rest_are_kept(entry, words):
    kind, others, (complaint,) = parse_comparison(SPEC, f"twin; {entry} ;rho:2;")
    assert kind == "preconditioner" and others == [SPEC.changed(rho=2)] and words in complaint


def test_a_twin_that_the_solver_lacks_is_named_unless_it_is_the_default():
    admm = RunSpec(solver="admm")
    assert parse_comparison(admm, "four") == ("", [], ["In compare: four does not apply to admm."])
    assert parse_comparison(admm, "twin") == ("preconditioner", [], [])


def test_a_run_with_no_preconditioner_stays_in_a_link_that_has_another_twin():
    plain = SPEC.changed(preconditioner="never")
    assert comparison_texts(SPEC, "", [plain]) == {}
    assert comparison_texts(SPEC, "continuation", [plain]) == {"compare": "continuation;preconditioner:never"}


def test_a_link_cannot_ask_for_endless_runs():
    _, others, (complaint,) = parse_comparison(SPEC, ";".join(f"seed:{seed}" for seed in range(1, 500)))
    assert len(others) == 7 and "7 runs" in complaint


def test_the_formula_has_the_current_values_and_each_methods_own_model():
    case = scenario(size=8)
    assert formula(RunSpec(size=8, c=0.02, mu=3e-7), case) == (
        "Minimise 0.02·TV(x) + ½‖Ax − b‖², for 16 measurements b of 64 pixels x; smoothing μ = 3×10⁻⁷, shift ρ = 0.5."
    )
    specs = [*(RunSpec(solver=name) for name in BUILT_IN), RunSpec(solver="tfocs", form="constrained")]
    for spec in specs:
        assert formula(spec, case).startswith("Minimise") and ("½" in formula(spec, case)) == spec.uses("c")
