import json
import socket
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from explorer.cli import main
from solvers import solve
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
