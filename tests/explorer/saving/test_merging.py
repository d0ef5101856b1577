"""Opening a workspace file where some of it is already present."""

import numpy as np
import pytest
from scipy.sparse.linalg import aslinearoperator

from explorer.files.reading.grey_image import Picture
from explorer.files_page.loader import add_and_select
from explorer.model.datasets import PythonProblem, UnsavedProblem
from explorer.model.workspace import MOST_RUNS, Workspace
from explorer.saving import open_workspace
from explorer.saving.workspace_file import WorkspaceFile
from explorer.workers.messages import Ending
from solvers import Problem
from tests import ROOT
from tests.explorer.files.samples import A, B, X


def save(workspace):
    return WorkspaceFile.of(workspace).to_bytes()


def load(workspace, data):
    return " ".join(WorkspaceFile.from_bytes(data, "saved").add_to(workspace))


def ended_run(workspace):
    """Such runs are equal in everything that they hold."""
    run = workspace.adopt(workspace.spec)
    run.ending = Ending("failed", "It did not start.")
    return run


def amounts(workspace):
    return len(workspace.runs), len(workspace.store.datasets)


def test_the_tab_that_saved_a_file_gains_only_what_it_has_lost(workspace):
    dataset = add_and_select(workspace, "mine", Picture(X))
    kept, removed = ended_run(workspace), ended_run(workspace)
    removed.name = "removed"
    workspace.extras["sweep"] = {"image": dataset.key, "cells": [float("nan")]}
    workspace.select(kept)
    data = save(workspace)
    notes = load(workspace, data)
    assert workspace.runs == [kept, removed] and workspace.selected is kept
    assert "not added again: 2 runs and 1 data set" in notes and "keeps its own" not in notes
    workspace.remove([removed])
    workspace.rename(kept, "renamed since")
    load(workspace, data)
    assert [run.name for run in workspace.runs] == ["renamed since", "removed"]
    assert list(workspace.store.datasets.values()) == [dataset] == [workspace.store.dataset_of(workspace.runs[1].spec)]


def test_two_saves_add_up_in_either_order(workspace):
    add_and_select(workspace, "mine", Picture(X))
    first = ended_run(workspace)
    early = save(workspace)
    first.name = "named later"
    ended_run(workspace)
    late = save(workspace)
    for files in ((early, late), (late, early, late)):
        other = Workspace()
        for data in files:
            load(other, data)
        assert amounts(other) == (2, 1) and other.runs[0].name == "named later"


def test_different_runs_with_equal_settings_are_all_kept_on_one_data_set(workspace):
    other = Workspace()
    for each in (workspace, other):
        add_and_select(each, "mine", Picture(X.copy()))
        ended_run(each)
    load(workspace, save(other))
    assert amounts(workspace) == (2, 1) and workspace.runs[0].spec == workspace.runs[1].spec


def test_different_data_of_one_name_are_both_kept(workspace):
    add_and_select(workspace, "mine", Picture(X))
    add_and_select(other := Workspace(), "mine", Picture(X / 2))
    load(workspace, save(other))
    assert [each.name for each in workspace.store.datasets.values()] == ["mine", "mine (2)"]
    assert np.array_equal(workspace.store.dataset_of(workspace.spec).content.pixels, X / 2)


@pytest.mark.slow
def test_a_run_that_was_saved_under_way_and_again_at_its_end_is_one_whole_run(workspace):
    workspace.configure(size=8, solver="admm", max_iterations=4)
    workspace.step()
    workspace.wait()
    early = save(workspace)
    run = workspace.run()
    workspace.wait()
    late = save(workspace)
    for tab, files in ((workspace, [early]), (Workspace(), [early, late]), (Workspace(), [late, early])):
        for data in files:
            load(tab, data)
        (only,) = tab.runs
        assert (only.iterations, only.status) == (4, run.status) and np.array_equal(only.x, run.ending.x)


def test_a_problem_that_no_file_can_hold_is_known_only_where_it_was_saved(workspace):
    other = Workspace()
    for each, b in ((workspace, B), (other, 2 * B)):
        add_and_select(each, "your problem", PythonProblem(Problem(aslinearoperator(A), b, c=0.1)))
    data = save(workspace)
    assert "give it to Explorer again" not in load(workspace, data) and amounts(workspace) == (0, 1)
    load(other, data)
    assert isinstance(other.store.dataset_of(other.spec).content, UnsavedProblem)


def test_what_is_present_does_not_count_against_the_limit(workspace):
    for _ in range(MOST_RUNS):
        ended_run(workspace)
    load(workspace, save(workspace))
    assert [run.number for run in workspace.runs] == list(range(1, MOST_RUNS + 1))


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_an_older_file_opens_whole_and_only_once(workspace, version):
    path = ROOT / "tests/fixtures" / f"format-{version}.cswork"
    contents = WorkspaceFile.from_bytes(path.read_bytes(), path.name)
    open_workspace(workspace, path)
    open_workspace(workspace, path)
    assert amounts(workspace) == (len(contents.runs), len(contents.datasets))
    load(other := Workspace(), save(workspace))
    open_workspace(other, path)
    assert amounts(other) == amounts(workspace)
