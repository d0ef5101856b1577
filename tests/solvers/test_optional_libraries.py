"""The solvers without cvxopt, without ducc0, and without a place for Numba's cache."""

import errno
import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numba.core.caching import IndexDataCacheFile

from solvers import solve
from solvers.dictionaries import GaborFrame
from solvers.linalg import cholesky, transforms
from solvers.scenarios import scenario
from tests import ROOT


def python(folder, script, **environment):
    (folder / "script.py").write_text(script)
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | environment
    done = subprocess.run([sys.executable, "script.py"], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture(params=["ducc0", "scipy"])
def library(request, monkeypatch):
    if request.param == "scipy":
        monkeypatch.setattr(transforms, "ducc0", None)
    elif transforms.ducc0 is None:
        pytest.skip("ducc0 is not installed")


@pytest.fixture(params=["Cholmod", "SuperLU"])
def factor(request):
    if request.param == "Cholmod" and cholesky.cvxopt is None:
        pytest.skip("cvxopt is not installed")

    def factor(matrix):
        columns, rows = map(np.ascontiguousarray, np.triu_indices(len(matrix)))
        factorisation = getattr(cholesky, request.param)(rows, columns, np.arange(len(matrix)))
        factorisation.factor(np.asarray(matrix, float)[rows, columns])
        return factorisation

    return factor


def cosines(n):
    matrix = np.sqrt(2 / n) * np.cos(np.pi * np.outer(np.arange(n), np.arange(n) + 0.5) / n)
    matrix[0] /= np.sqrt(2)
    return matrix


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("axes", [None, (0,), (1,)])
@pytest.mark.parametrize("shape", [(6, 7), (1, 5)])
def test_the_dct_is_the_matrix_of_cosines(library, shape, axes, dtype):
    x = np.random.default_rng(0).normal(size=shape).astype(dtype)
    left, right = (cosines(n) if axes in (None, (axis,)) else np.eye(n) for axis, n in enumerate(shape))
    for transform, expected in ((transforms.dct, left @ x @ right.T), (transforms.inverse_dct, left.T @ x @ right)):
        given = x.copy()
        fresh = transform(given, axes)
        assert fresh.dtype == dtype and np.array_equal(given, x)
        assert transform(given, axes, out=given) is given
        np.testing.assert_allclose([fresh, given], [expected, expected], atol=100 * np.finfo(dtype).eps)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_packed_fft_is_numpys(library, dtype):
    x = np.random.default_rng(0).normal(size=(3, 12)).astype(dtype)
    rows, rounding = x.copy(), 1000 * np.finfo(dtype).eps
    transforms.packed_fft(rows)
    np.testing.assert_allclose(rows, np.delete(np.fft.rfft(x.astype(float)).view(float), [1, -1], 1), atol=rounding)
    transforms.inverse_packed_fft(rows)
    np.testing.assert_allclose(rows, 12 * x, atol=rounding)


def test_the_gabor_frame_is_the_same_on_scipy(monkeypatch):
    W, x = GaborFrame(50), np.random.default_rng(0).normal(size=50)
    fast = W.analyse(x)
    monkeypatch.setattr(transforms, "ducc0", None)
    np.testing.assert_allclose(W.analyse(x), fast, atol=1e-12)
    np.testing.assert_allclose(W.synthesise(fast), x, atol=1e-12)


@pytest.mark.parametrize(
    "matrix",
    [[[1, 2], [2, 1]], [[0, 1], [1, 0]], [[-1, 0], [0, -1]], [[1, 1], [1, 1]], [[-1]]],
    ids=["indefinite", "zero pivot", "negative", "singular", "one entry"],
)
def test_a_matrix_that_is_not_positive_definite_is_refused(factor, matrix):
    with pytest.raises(ArithmeticError):
        factor(matrix)


def test_the_sign_of_the_least_eigenvalue_decides(factor):
    random = np.random.default_rng(0)
    for _ in range(20):
        Q, rhs = np.linalg.qr(random.normal(size=(9, 9)))[0], random.normal(size=9)
        definite, indefinite = (Q * np.r_[least, 1 + random.random(8)] @ Q.T for least in (1e-3, -1e-3))
        np.testing.assert_allclose(definite @ factor(definite).solve(rhs), rhs, atol=1e-9)
        with pytest.raises(ArithmeticError):
            factor(indefinite)


@pytest.mark.slow
def test_solves_work_with_one_library_absent_and_one_broken_and_each_is_named_once(tmp_path):
    (tmp_path / "ducc0.py").write_text("raise OSError('wrong architecture')")
    (tmp_path / "cvxopt.py").write_text("raise ModuleNotFoundError(name='cvxopt')")
    script = """
import multiprocessing
from solvers import solve
from solvers.scenarios import scenario

if __name__ == "__main__":
    child = multiprocessing.get_context("spawn").Process()
    child.start()
    for method in ("pdncg", "admm"):
        result = solve(scenario(size=16).problem, method, tol=1e-6)
        print(result.status.name, result.objective)
    child.join()
"""
    done = python(tmp_path, script)
    assert sorted(done.stderr.splitlines()) == [
        "cvxopt is not installed, so SciPy does the sparse factorisations of pdNCG, more slowly.",
        "ducc0 cannot be loaded (wrong architecture), so SciPy does the cosine and Fourier transforms, more slowly.",
    ]
    best = pytest.approx(solve(scenario(size=16).problem, tol=1e-8).objective, rel=1e-5)
    rows = [line.split() for line in done.stdout.splitlines()]
    assert [(status, float(objective)) for status, objective in rows] == [("CONVERGED", best)] * 2


@pytest.mark.slow
def test_the_kernels_work_with_nowhere_to_cache_them(tmp_path):
    shutil.copytree(ROOT / "solvers", tmp_path / "solvers", ignore=shutil.ignore_patterns("__pycache__"))
    # A file in the place of a folder stops even root, whom permissions do not.
    for folder in (tmp_path / "solvers").glob("**/"):
        if folder.is_dir():
            (folder / "__pycache__").touch()
    blocked = str(tmp_path / "solvers" / "__pycache__")
    script = """
import numpy as np
from solvers.kernels.groups import shrink
print(shrink(np.array([[3.0, -0.5]]), 1.0).sum())
"""
    done = python(tmp_path, script, NUMBA_CACHE_DIR=blocked, HOME=blocked, XDG_CACHE_HOME=blocked)
    assert float(done.stdout) == 2
    assert done.stderr.count("NUMBA_CACHE_DIR") == (sys.platform != "win32")  # its cache does not follow HOME


@pytest.mark.slow
def test_an_update_to_a_kernel_reaches_the_kernels_that_call_it(tmp_path):
    shutil.copytree(ROOT / "solvers", tmp_path / "solvers", ignore=shutil.ignore_patterns("__pycache__"))
    folder, header = tmp_path / "solvers" / "kernels", "from solvers.kernels import kernel\n"
    (folder / "outer.py").write_text(f"{header}from .inner import inner\n@kernel\ndef outer(): return 10 * inner()")
    for value in (1, 22):
        (folder / "inner.py").write_text(f"{header}@kernel\ndef inner(): return {value}")
        assert int(python(tmp_path, "from solvers.kernels.outer import outer; print(outer())").stdout) == 10 * value


def test_code_from_before_an_update_is_not_used_after_a_failed_write(tmp_path, monkeypatch):
    source = tmp_path / "answering.py"
    monkeypatch.syspath_prepend(tmp_path)

    def answer():
        value = importlib.import_module("answering").answer()
        del sys.modules["answering"]
        return value

    def full_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    source.write_text("from solvers.kernels import kernel\n@kernel\ndef answer(): return 1")
    assert answer() == 1
    source.write_text("from solvers.kernels import kernel\n@kernel\ndef answer(): return 22")
    with monkeypatch.context() as patch:
        patch.setattr(IndexDataCacheFile, "_save_data", full_disk)
        assert answer() == 22
    assert answer() == 22


def test_a_cache_is_used_and_survives_damage_and_a_failed_write(tmp_path, monkeypatch):
    (tmp_path / "doubling.py").write_text("from solvers.kernels import kernel\n@kernel\ndef double(x): return 2 * x")
    monkeypatch.syspath_prepend(tmp_path)

    def loaded():
        double = importlib.import_module("doubling").double
        del sys.modules["doubling"]
        return double

    def hits(double):
        assert double(3) == 6
        return sum(double.stats.cache_hits.values())

    assert [hits(loaded()), hits(loaded())] == [0, 1]
    folder = Path(loaded().stats.cache_path)
    for file in folder.glob("*.nb?"):
        file.write_bytes(b"")
    assert [hits(loaded()), hits(loaded())] == [0, 1]
    double = loaded()
    shutil.rmtree(folder)
    folder.touch()
    assert hits(double) == 0
