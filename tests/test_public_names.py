"""The names that programs, commands and links rely on. Add to these lists; never take from them."""

import pytest

from explorer.cli import main
from explorer.model.settings import PROBLEMS
from solvers.methods import METHODS
from solvers.options import options_of
from tests.public_names import public_packages

EXPORTS = {
    "solvers": "Limits Method Need Problem Result State Status Step Stop Task Trace "
    "iterate option project register shrink solve",
    "solvers.dictionaries": "Curvelet Dictionary Framelet GaborFrame Identity TotalVariation Wavelet",
    "solvers.operators": "BlockDiagonal Blur Operator PartialDCT PartialFourier PartialWalsh Radon stack",
    "solvers.scenarios": "Scenario blurred from_problem measured scenario",
    "solvers.tuning": "Choice Trial degrees_of_freedom find_c noise_map point_response search_c",
    "explorer": "Explorer",
    "explorer.files": "Ambiguous open_data",
    "explorer.plots": "continuation convergence pictures replay spectra sweep",
}
NEWTON = "mu rho preconditioner continuation eta inner_iterations max_cg_iterations"
NEWTON += " schedule stages first_mu stage_tol precondition_below"
SETTINGS = {
    "mri": "image size pattern ratio coils noise dictionary phase real lower upper seed painted",
    "ct": "image size views arc noise dictionary lower upper beam seed",
    "image": "image size ratio noise dictionary pattern measure_mean seed",
    "single-pixel": "image size ratio noise dictionary mirrors seed",
    "deblur": "image size blur width angle noise dictionary boundary seed",
    "sparse": "signal length ratio nonzeros rank noise seed",
    "radar": "size ratio noise dynamic_range seed",
    "own": "data dictionary boundary centre",
    "pdncg": f"{NEWTON} accelerated precondition_with",
    "newton-cg": NEWTON,
    "auto": "tol max_iterations max_seconds",
    "admm": "penalty",
    "pdhg": "tau",
    "fista": "denoising_steps restart",
    "twist": "denoising_steps xi",
    "tval3": "beta continuation",
    "tfocs": "form noise_norm smoothing",
    "ipm": "preconditioner linear_solver continuation max_cg_iterations",
    "l1-ls": "preconditioner max_cg_iterations",
    "pdco": "max_cg_iterations",
    "fpc-as": "subspace continuation max_cg_iterations",
    "gpsr": "monotone continuation",
    "spgl1": "noise_norm",
    "nesta": "noise_norm",
    "bregman": "acceleration precondition alpha noise_norm",
    "arnoldi-tikhonov": "variant nonnegative noise_norm fixed_lambda stop_at_noise safety basis_size",
}
FLAGS = {
    "": "--port --no-browser --address --allow-host",
    "solve": "--problem --solver --c --shape --psf --choose --out --json --history --no-spectra "
    "--settings --save-settings",
    "find-c": "--rule --json",
    "sweep": "--vary --seeds --out --condition --held-out --warm --workers --scheduler --to-error",
    "cheapest": "--to-error --cost --budget --workers --json",
    "batch": "--out --format --slice --workers --scheduler",
    "reproduce": "--full --out --refresh",
}


def test_the_exports_are_exactly_these():
    found = {each.__name__: each for each in public_packages()}
    assert {name: " ".join(each.__all__) for name, each in found.items()} == EXPORTS
    assert all(getattr(each, name) for each in found.values() for name in each.__all__)


@pytest.mark.parametrize("owner", SETTINGS)
def test_no_setting_is_lost(owner):
    assert set(SETTINGS[owner].split()) <= options_of((PROBLEMS | METHODS)[owner].options).keys()


@pytest.mark.parametrize("command", FLAGS)
def test_no_flag_is_lost(command, capsys):
    with pytest.raises(SystemExit):
        main([*command.split(), "--help"])
    assert set(FLAGS[command].split()) <= set(capsys.readouterr().out.split())
