import json
import socket
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy.io import savemat

from explorer.cli import main
from solvers import iterate, solve
from solvers.operators import Blur
from solvers.scenarios import scenario


def run(capsys, *words):
    try:
        code = main([str(word) for word in words])
    except SystemExit as exit:
        code = exit.code
    return code, *capsys.readouterr()


def test_json_and_png_match_the_library(capsys, tmp_path):
    flags = "--size 40 --ratio 0.3 --noise 20 --solver pdncg --mu 1e-5 --c 0.02 --rho 0.5 --seed 1 --json"
    code, out, _ = run(capsys, "solve", "cat", *flags.split(), "--out", tmp_path / "x.png")
    case = scenario(image="cat", size=40, ratio=0.3, noise=20, seed=1)
    result, report = solve(case.problem.with_c(0.02), "pdncg", mu=1e-5, rho=0.5), json.loads(out)
    assert (code, report["status"], report["shape"]) == (0, "converged", [27, 40])
    assert report["psnr"] == pytest.approx(-10 * np.log10(np.mean((result.x - case.truth) ** 2)))
    for name in ("objective", "gap", "iterations", "cg_iterations"):
        assert report[name] == getattr(result, name)
    np.testing.assert_allclose(np.asarray(Image.open(tmp_path / "x.png")) / 255, result.x.clip(0, 1), atol=0.002)


def test_a_file_is_never_enlarged_and_stopping_short_exits_1(capsys, tmp_path):
    Image.fromarray(np.tri(20, 30, dtype=np.uint8) * 255).save(tmp_path / "mine.png")
    words = ["solve", tmp_path / "mine.png", "--size", 256, "--noise", "none", "--no-continuation"]
    code, out, _ = run(capsys, *words, "--max-iterations", 2, "--out", tmp_path / "x.npy")
    assert code == 1
    assert "limit of 2 iterations" in out
    assert np.load(tmp_path / "x.npy").shape == (20, 30)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("solve camra", "Did you mean 'camera'?"),
        ("solve phantom --rh0 1", "Did you mean '--rho'?"),
        ("solve phantom --solver pdcng", "Did you mean 'pdncg'?"),
        ("solve phantom --ratio 1.5", "ratio must be"),
        ("solve phantom --mu nan", "mu must be"),
        ("solve phantom --c 0", "c must be"),
        ("solve phantom --c -1e-3", "c must be"),
        ("solve phantom --size 100000", "at most 1024"),
        ("solve phantom --solver admm --mu 1e-3", "mu does not apply"),
        ("solve phantom --solver ipm", "orthogonal"),
        ("solve phantom --out x.jpg", ".png or .npy"),
        ("solve phantom --out nowhere/x.png", "does not exist"),
        ("--port 0", "--port must be"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(capsys, words, message):
    code, out, err = run(capsys, *words.split())
    assert (code, out) == (2, "")
    assert message in err


@pytest.mark.slow
def test_a_port_in_use_is_a_plain_message():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        command = [sys.executable, "-m", "explorer.cli", "--no-browser", "--port", str(taken.getsockname()[1])]
        ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert ended.returncode == 2
    assert "Choose another with --port" in ended.stderr and "Traceback" not in ended.stderr


def test_a_terminal_gets_a_progress_bar(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    code, out, err = run(capsys, "solve", "phantom", "--size", 16, "--json")
    assert code == 0 and json.loads(out)
    assert "%|" in err


def test_it_will_not_write_over_its_input(tmp_path, capsys):
    np.save(path := tmp_path / "mine.npy", np.eye(8))
    assert main(["solve", str(path), "--out", str(path)]) == 2
    assert "one of the files being read" in capsys.readouterr().err and (np.load(path) == np.eye(8)).all()


def test_with_no_truth_a_png_is_not_clipped_to_a_guess(tmp_path, capsys):
    stars, psf = np.zeros((24, 24)), np.outer(*[np.hanning(7)] * 2) / 9
    stars[6, 6], stars[16, 15] = 1.0, 0.5
    np.savez(tmp_path / "sky.npz", blurred=(Blur(stars.shape, psf) @ stars.ravel()).reshape(24, 24), psf=psf)
    flags = ["--dictionary", "l1", "--noise-norm", "1e-3", "--out", str(tmp_path / "sky.png")]
    assert main(["solve", str(tmp_path / "sky.npz"), *flags]) == 0
    levels = np.asarray(Image.open(tmp_path / "sky.png"))
    assert (levels[6, 6], levels[16, 15]) == (255, pytest.approx(128, abs=8))
    assert "white is" in capsys.readouterr().err


@pytest.mark.parametrize("norm", ["0.5", "none"])
@pytest.mark.parametrize("stored", [{"noise_norm": np.nan}, {"noise_norm": 0.07, "NoiseNorm": 0.1}])
def test_the_noise_norm_flag_is_the_choice_of_that_name(tmp_path, capsys, stored, norm):
    A, told = np.random.default_rng(0).normal(size=(20, 30)), []
    np.savez(tmp_path / "data.npz", A=A, b=A[:, 3], **stored)
    for flags in (["--noise-norm", norm], ["--choose", f"noise_norm={norm}"]):
        assert main(["solve", str(tmp_path / "data.npz"), "--solver", "auto", "--json", *flags]) == 0
        out, notes = capsys.readouterr()
        told.append((json.loads(out)["objective"], notes))
    assert told[0] == told[1]


def test_the_noise_norm_flag_goes_with_a_picture_too(tmp_path):
    np.save(tmp_path / "scene.npy", np.tri(8))
    flags = ["--solver", "tfocs", "--form", "constrained", "--noise-norm", "0.1"]
    assert main(["solve", str(tmp_path / "scene.npy"), *flags]) == 0


@pytest.mark.parametrize("name", ["A.npy", "psf.npy"])
def test_an_operator_on_its_own_is_not_taken_for_a_picture(tmp_path, capsys, name):
    np.save(tmp_path / name, np.tri(8))
    assert main(["solve", str(tmp_path / name)]) == 2
    assert "Add the other file" in capsys.readouterr().err


def test_a_lost_mean_in_your_own_data_is_told(tmp_path, capsys):
    A = np.random.default_rng(0).normal(size=(30, 48))
    A -= A.mean(axis=1, keepdims=True)
    np.savez(tmp_path / "mine.npz", A=A, b=A @ np.tri(8, 6).ravel(), shape=(8, 6))
    assert main(["solve", str(tmp_path / "mine.npz")]) == 0
    assert capsys.readouterr().err.count("the mean is lost") == 1


def test_a_lone_image_in_a_matlab_file_is_a_picture(tmp_path, capsys):
    savemat(tmp_path / "one.mat", {"image": np.tri(12, 9)})
    assert main(["solve", str(tmp_path / "one.mat"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["shape"] == [12, 9]
    savemat(tmp_path / "one.mat", {"A": np.tri(12, 9)})
    assert main(["solve", str(tmp_path / "one.mat")]) == 2
    assert "Add the other file" in capsys.readouterr().err


def test_the_help_lists_each_solvers_own_options_under_it(capsys):
    with pytest.raises(SystemExit):
        main(["solve", "--help"])
    sections = {text.split()[0]: text for text in capsys.readouterr().out.split("\n--solver ")[1:]}
    assert len(sections) == 18
    assert [name for name, text in sections.items() if "--monotone" in text] == ["gpsr"]
    assert "LSQR" in sections["pdco"].partition("--max-cg-iterations")[2] and "LSQR" not in sections["ipm"]


def test_the_history_has_each_step_and_its_kappa(capsys, tmp_path):
    steps = list(iterate(scenario(size=8).problem, "pdncg", spectra=True))
    words = ["solve", "--size", 8, "--solver", "pdncg", "--history", path := tmp_path / "steps.csv"]
    assert run(capsys, *words)[0] == 0
    table = pd.read_csv(path)
    assert (table.stage.tolist(), set(table.clock)) == ([step.stage for step in steps], {"wall-clock seconds"})
    np.testing.assert_allclose(table.condition, [step.spectrum.raw_condition for step in steps], rtol=1e-6)
    assert run(capsys, *words, "--no-spectra")[0] == 0
    assert list(pd.read_csv(path)) == list(table)[:-3]
    code, _, error = run(capsys, *words[:-1], tmp_path / "steps.txt")
    assert code == 2 and "must end in .csv" in error
