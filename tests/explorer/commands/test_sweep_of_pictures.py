"""`cs-explorer sweep`, given several pictures."""

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from explorer.cli import _parser, main
from explorer.commands.sweep_inputs import sweep_inputs
from solvers.scenarios.built_in_images import picture

VARY = ["--vary", "c=0.01,0.1"]


def save(name, pixels):
    Image.fromarray(np.uint8(255 * pixels)).save(name)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("a.png", picture("cat", 16))
    save("b.png", picture("brick", 12))


def inputs(*words):
    return sweep_inputs(_parser().parse_args(["sweep", *words, "--out", "t.csv"]))


@pytest.mark.parametrize(
    "words",
    [
        ["a.png", "b.png", "camera"],
        ["--vary", "image=a.png, b.png,camera"],
        ["a.png", "--vary", "image=a.png,./b.png,camera"],
        ["camera", "--vary", "image=a.png,b.png,camera"],
    ],
)
def test_pictures_become_an_axis(words):
    spec, store, varied, _ = inputs(*words, *VARY)
    assert [store.name_of(key) for key in dict(varied)["image"].split(",")] == ["a.png", "b.png", "camera"]
    assert spec["size"] == 16 and len(store.datasets) == 2
    assert inputs(*words, "--size", "8").spec["size"] == 8


def test_two_files_that_make_one_problem_still_do():
    save("psf.png", np.ones((3, 3)))
    np.save("A.npy", np.eye(4, 6))
    np.save("b.npy", np.ones(4))
    for pair in (["a.png", "psf.png"], ["A.npy", "b.npy"]):
        found = inputs(*pair, *VARY)
        assert found.spec["problem"] == "own" and [name for name, _ in found.varied] == ["c"]
    assert "image" in dict(inputs("a.png", "b.png", *VARY).varied)


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["a.png", "b.png", *VARY, "--vary", "mu=1,2"], "vary only one other"),
        (["a.png", "camera", "missing.png"], "missing.png"),
        (["camera", "data.npz"], "data.npz is not a picture"),
        (["--vary", "image=camra"], "Did you mean 'camera'"),
        (["camera"], "Say what to vary"),
    ],
)
def test_mistakes_are_named(words, complaint):
    np.savez("data.npz", A=np.eye(4, 6), b=np.ones(4))
    with pytest.raises(ValueError, match=complaint):
        inputs(*words)


@pytest.mark.slow
def test_each_row_is_that_pictures_own_and_a_changed_file_is_noticed(capsys):
    command = ["sweep", "a.png", "b.png", "camera", *VARY, "--workers", "1", "--out", "all.csv"]
    assert main(command) == 0
    assert main(["sweep", "b.png", *VARY, "--workers", "1", "--out", "one.csv"]) == 0
    table = pd.read_csv("all.csv")
    assert list(table[table["image"] == "b.png"]["psnr"]) == list(pd.read_csv("one.csv")["psnr"])
    save("b.png", picture("text", 12))
    assert main(command) == 2
    assert "other settings or data" in capsys.readouterr().err
