"""A worker solves the problem that the user has now, wherever its code comes from."""

import importlib
import sys
import sysconfig

import cloudpickle
import numpy as np
import pytest

from explorer.app_arguments import set_up
from explorer.model.workspace import Workspace
from explorer.workers.jobs import Job
from explorer.workers.pool import Pool
from solvers import Problem

SOURCE = """
import numpy as np
from scipy.sparse.linalg import LinearOperator
from solvers.dictionaries import Dictionary

gain = {gain}
{extra}
def scaled(x):
    return {product}

A = LinearOperator((6, 6), scaled, scaled, dtype=float)

class Weighted(Dictionary):
    def analyse(self, x):
        return scaled(x)
    synthesise = analyse
"""
UNPICKLABLE = {"extra": "import threading; lock = threading.Lock()", "product": "lock and gain * x"}


@pytest.fixture(scope="module")
def pool():
    """One worker, which has started before any of the user's folders is on the path."""
    pool = Pool(1)
    finished(pool, lambda channel, position: None)
    yield pool
    pool.close()


@pytest.fixture
def write(tmp_path, monkeypatch):
    def write(gain, extra="", product="gain * x", folder="project", load=True):
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / "my_scanner.py").write_text(SOURCE.format(gain=gain, extra=extra, product=product))
        monkeypatch.syspath_prepend(tmp_path / folder)
        return importlib.reload(importlib.import_module("my_scanner")) if load else None

    yield write
    sys.modules.pop("my_scanner", None)


def finished(pool, function):
    job = pool.submit(Job(function))
    Workspace(pool=pool).wait(lambda: job.ended)
    return job


def run(pool, problem):
    set_up(workspace := Workspace(pool=pool), None, problem, None, None, {})
    started = workspace.run()
    workspace.wait()
    return started


def gain_seen(pool, module):
    return 1 / run(pool, Problem(module.A, np.ones(6), c=1e-6)).x[0]


@pytest.mark.slow
@pytest.mark.parametrize("how", [{}, UNPICKLABLE, {"folder": "site-packages"}])
def test_a_reloaded_module_is_the_one_that_is_solved(pool, write, how):
    for gain in (2, 30):
        assert gain_seen(pool, write(gain, **how)) == pytest.approx(gain, rel=1e-2)
    assert not cloudpickle.list_registry_pickle_by_value()


def test_so_is_a_reloaded_dictionary(pool, write):
    for gain in (2, 30):
        x = run(pool, Problem(np.eye(6), np.ones(6), write(gain).Weighted(6), c=0.01)).x
        assert x == pytest.approx(np.full(6, 1 - 0.01 * gain), abs=1e-2)


def test_memory_counts_and_not_the_file(pool, write):
    module = write(2)
    write(500, load=False)
    assert gain_seen(pool, module) == pytest.approx(2, rel=1e-2)
    module.gain = 7
    assert gain_seen(pool, module) == pytest.approx(7, rel=1e-2)


def test_an_older_problem_follows_its_reloaded_module(pool, write):
    problem = Problem(write(1).A, np.ones(6), c=1e-6)
    write(40)
    assert run(pool, problem).x[0] == pytest.approx(1 / 40, rel=1e-2)


def test_an_operator_that_cannot_be_reproduced_is_an_error_and_not_another_answer(pool, write):
    module = write(2, **UNPICKLABLE)
    module.gain = 9
    failed = run(pool, Problem(module.A, np.ones(6), c=1e-6))
    assert failed.status == "failed" and "other products from your A or W" in failed.message


def test_the_workers_path_is_the_users_in_the_users_order(pool, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [sysconfig.get_path("stdlib"), *sys.path, str(tmp_path)])
    (path,) = finished(pool, lambda channel, position: channel.send(sys.path)).take()
    assert (path[0], path[-1]) == (sysconfig.get_path("stdlib"), str(tmp_path))
