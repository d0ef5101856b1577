import pytest

from explorer.model.comparison_link import comparison_texts, parse_comparison
from explorer.model.formula import formula
from explorer.model.settings import RunSpec
from solvers.methods import BUILT_IN
from solvers.scenarios import scenario

SPEC = RunSpec(mu=1e-3, c=0.1, noise=None)


@pytest.mark.parametrize("with_twin", [True, False])
@pytest.mark.parametrize(
    "others",
    [
        [],
        [SPEC.changed(mu=None, noise=20)],
        [RunSpec(solver="admm", tol=0.01), SPEC.changed(solver="newton-cg", rho=1 / 3)],
    ],
)
def test_a_comparison_survives_its_link(with_twin, others):
    texts = comparison_texts(SPEC, with_twin, others)
    assert parse_comparison(SPEC, texts.get("compare")) == (with_twin, others, [])
    assert (texts == {}) == (with_twin and not others)


@pytest.mark.parametrize(
    ("entry", "words"),
    [("mu", "is not twin"), ("mu:-1", "mu must"), ("muu:1", "Did you mean"), ("image:camera", "another problem")],
)
def test_a_bad_entry_is_named_and_the_rest_are_kept(entry, words):
    with_twin, others, (complaint,) = parse_comparison(SPEC, f"twin; {entry} ;rho:2;")
    assert with_twin and others == [SPEC.changed(rho=2)] and words in complaint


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
