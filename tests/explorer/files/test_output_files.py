import errno
import os
import stat
import sys
import tempfile

import numpy as np
import pytest

from explorer.cli import main
from explorer.files.formats.output_files import check_destination, write_atomically, write_together
from explorer.reproduce import EXPERIMENTS
from explorer.reproduce.experiment import Experiment, Findings, PaperClaim
from explorer.saving import save_workspace

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX modes and links")
SOLVE = ["solve", "--size", "8", "--solver", "admm", "--out"]


@pytest.fixture
def fail_write(monkeypatch, tmp_path):
    """Makes the writes with these numbers, from 1, find the disk full."""
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))

    def fail(*numbers):
        calls = []

        def fsync(descriptor):
            calls.append(descriptor)
            if len(calls) in numbers:
                raise OSError(errno.ENOSPC, "No space left on device")

        monkeypatch.setattr(os, "fsync", fsync)

    return fail


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_file_keeps_its_mode(tmp_path, mode):
    (path := tmp_path / "x").write_bytes(b"old")
    path.chmod(mode)
    write_atomically(path, b"new")
    assert (path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (b"new", mode)


@posix
def test_a_new_file_gets_the_usual_mode_and_may_have_a_long_name(tmp_path):
    (usual := tmp_path / "usual").touch()
    write_atomically(path := tmp_path / ("x" * 250), b"new")
    assert path.stat().st_mode == usual.stat().st_mode


@posix
@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_a_link_stays_a_link(tmp_path, link):
    (target := tmp_path / "target").write_bytes(b"old and longer")
    link(target, path := tmp_path / "link")
    write_atomically(path, b"new")
    assert target.read_bytes() == b"new" and path.samefile(target)
    assert sorted(tmp_path.iterdir()) == [path, target]


@posix
def test_a_link_into_a_missing_folder_is_refused_before_the_work(tmp_path):
    (path := tmp_path / "link").symlink_to(tmp_path / "gone" / "x")
    with pytest.raises(ValueError, match="gone does not exist"):
        check_destination(path)


def test_a_read_only_file_is_left_alone(tmp_path, monkeypatch):
    (path := tmp_path / "x").write_bytes(b"old")
    path.chmod(0o444)
    monkeypatch.setattr(os, "access", lambda path, _: os.stat(path).st_mode & stat.S_IWUSR)  # root may write anything
    with pytest.raises(ValueError, match="x: it is read-only"):
        check_destination(path)
    with pytest.raises(PermissionError, match="x: it is read-only"):
        write_atomically(path, b"new")
    assert path.read_bytes() == b"old"


def test_files_that_belong_together_are_all_old_after_a_failure(tmp_path, fail_write):
    paths = [tmp_path / "x.cfl", tmp_path / "x.hdr"]
    write_together(dict.fromkeys(paths, b"old"))
    fail_write(2)
    with pytest.raises(OSError, match=r"x\.hdr: No space left") as caught:
        write_together(dict.fromkeys(paths, b"new"))
    assert caught.value.errno == errno.ENOSPC
    assert [path.read_bytes() for path in tmp_path.glob("*.*")] == [b"old", b"old"]


def test_a_failed_save_names_the_workspace_file_and_keeps_the_old_one(workspace, tmp_path, fail_write):
    (path := tmp_path / "work.cswork").write_bytes(b"old")
    fail_write(1)
    with pytest.raises(OSError, match=r"work\.cswork: No space left"):
        save_workspace(workspace, path)
    assert path.read_bytes() == b"old"


def test_a_result_that_cannot_be_written_is_printed_and_put_elsewhere(tmp_path, fail_write, capsys):
    assert main([*SOLVE, str(tmp_path / "right.npy")]) == 0
    capsys.readouterr()
    fail_write(1)
    assert main([*SOLVE, str(tmp_path / "x.npy")]) == 2
    out, err = capsys.readouterr()
    (rescued,) = tmp_path.glob("temporary/*/x.npy")
    assert "objective" in out and "wall-clock seconds" in out
    assert "x.npy: No space left" in err and str(rescued.parent) in err
    assert np.load(rescued) == pytest.approx(np.load(tmp_path / "right.npy"))


def test_with_no_room_anywhere_nothing_is_left_behind(tmp_path, fail_write, capsys):
    fail_write(1, 2)
    assert main([*SOLVE, str(tmp_path / "x.png")]) == 2
    assert "instead" not in capsys.readouterr().err
    assert list(tmp_path.rglob("*")) == [tmp_path / "temporary"]


@pytest.mark.slow
def test_an_experiment_that_cannot_be_written_is_printed_and_put_elsewhere(tmp_path, fail_write, capsys, monkeypatch):
    findings = Findings("tiny", [PaperClaim("Table 1", "It works.", "17 steps", True)], {"steps": [{"n": 17}]}, {})
    monkeypatch.setitem(EXPERIMENTS, "tiny", Experiment("tiny", "Tiny", lambda full, say: findings))
    fail_write(1)
    assert main(["reproduce", "tiny", "--out", str(tmp_path / "results")]) == 2
    out, err = capsys.readouterr()
    assert "17 steps" in out and "steps.csv: No space left" in err
    assert sorted(path.name for path in tmp_path.glob("temporary/*/*")) == ["claims.md", "steps.csv"]
