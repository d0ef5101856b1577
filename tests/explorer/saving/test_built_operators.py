"""Multiples, stacks and weights in a workspace file, a script and the formula line."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from explorer.exports.python_script import script
from explorer.files.formats.workspace_zip import Entry, pack
from explorer.files_page.loader import add_and_select
from explorer.model.datasets import PythonProblem
from explorer.model.formula import formula
from explorer.model.workspace import Workspace
from explorer.saving.datasets import same_content
from explorer.saving.problems import is_saveable, read_problem, write_problem
from solvers import Problem, solve
from solvers.operators import stack
from tests.reference import dense
from tests.solvers.operators.test_algebra import OPERATORS, STACKS, Halving
from tests.solvers.test_weights import spoiled, weighted

DCT = OPERATORS["dct"]


def read(document):
    return read_problem(Entry.unpack(pack(document), "saved"))


def problem_of(A):
    return Problem(A, np.ones(A.shape[0]), c=0.1)


@pytest.mark.parametrize(
    "A",
    [
        -DCT,
        2j * OPERATORS["colour"],
        0.1 * stack([3 * stack([DCT, np.ones((2, 64))]), OPERATORS["radon"]]),
        *(stack(parts) for name, (parts, _) in STACKS.items() if name != "anything"),
    ],
)
def test_a_multiple_or_a_stack_comes_back(A):
    assert is_saveable(problem_of(A))
    found = read(write_problem(problem_of(A))).A
    assert type(found) is type(A) and found.solves_gram == A.solves_gram
    assert_array_equal(dense(found), dense(A))
    assert same_content(PythonProblem(problem_of(found)), PythonProblem(problem_of(A)))
    assert not same_content(PythonProblem(problem_of(2 * found)), PythonProblem(problem_of(A)))


def test_weights_come_back_whatever_they_leave_out():
    problem = spoiled(weighted("coils"), np.nan)
    assert read(write_problem(problem)).objective(np.eye(8)) == problem.objective(np.eye(8))


def test_what_a_file_could_not_give_back_is_not_saved():
    for A in (2 * Halving(), stack([DCT, Halving()]), stack([DCT] * 257)):
        assert not is_saveable(problem_of(A))


def test_a_file_cannot_ask_for_a_deep_or_vast_operator():
    def blur(side):
        return {"kind": "blur", "shape": [side, side], "psf": np.ones((1, 1)), "boundary": "periodic"}

    def stack_of(parts):
        return {"kind": "stack", "parts": parts}

    for operator, message in [
        (stack_of([stack_of([blur(8)])]), "another stack"),
        (stack_of([{}] * 257), "limit is 256"),
        (stack_of([blur(600), *[{}] * 255]), "too many parts"),
        (stack_of([]), "no parts"),
        (blur(8) | {"factor": [0, 0]}, "factor must be"),
        (blur(8) | {"factor": ["2"]}, "factor cannot be"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(write_problem(problem_of(DCT)) | {"A": operator})


@pytest.mark.parametrize("dictionary", ["auto", "haar"])
def test_the_page_and_its_script_keep_the_weights(dictionary):
    problem = spoiled(weighted("dct"), np.nan)
    workspace = Workspace()
    add_and_select(workspace, "mine", content := PythonProblem(problem))
    workspace.configure(dictionary=dictionary)
    scenario = workspace.store.scenario(workspace.spec).result()
    assert_array_equal(scenario.problem.weights, problem.weights)
    assert f"½Σ wᵢ|Ax − b|ᵢ², for {np.count_nonzero(problem.weights)} measurements" in formula(workspace.spec, scenario)
    names = {"problem": problem}
    exec(script(workspace.spec, scenario, content), names)
    assert_array_equal(names["result"].x, solve(scenario.problem).x)
