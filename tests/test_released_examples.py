"""What the docs of the first release told users to write. Add to this; never take from it."""

import pkgutil
import runpy

import pytest

from solvers import Status, solve
from solvers.dictionaries import Identity
from tests import ROOT
from tests.public_names import RELEASED_PATHS
from tests.reference import optimum, small_problem


@pytest.mark.parametrize("name", RELEASED_PATHS)
def test_the_import_path_works(name):
    assert pkgutil.resolve_name(name)


def test_the_method_under_adding_a_method_works(registry):
    registry["ista"] = runpy.run_path(str(ROOT / "tests" / "fixtures" / "released_method.py"))["ISTA"]
    problem = small_problem(Identity(60))
    result = solve(problem, "ista", step=1.5)
    assert result.status is Status.CONVERGED
    assert result.objective == pytest.approx(optimum(problem), rel=1e-4)
