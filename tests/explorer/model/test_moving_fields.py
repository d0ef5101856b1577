"""No field of a workspace or of a run is dropped in silence."""

import param

from explorer.model.run import Run
from explorer.model.settings import RunSpec
from explorer.model.workspace import COPIED, MOVED, STAYING, TAKING_OVER, Workspace


def test_each_field_of_a_workspace_says_once_what_a_reload_does_with_it(workspace):
    workspace.configure(size=8, max_iterations=2)
    workspace.run()
    workspace.wait()
    fields = vars(workspace).keys() - vars(param.Parameterized()).keys()
    assert sorted(fields) == sorted([*MOVED, *COPIED, *TAKING_OVER, *STAYING])


def test_a_reload_does_what_is_declared(monkeypatch):
    old, new = Workspace(), Workspace()
    for name in (*MOVED, *COPIED):
        setattr(old, name, [name])
    staying = {name: getattr(new, name) for name in STAYING}
    taken = []
    for name in TAKING_OVER:
        monkeypatch.setattr(getattr(new, name), "take_over", lambda other, *_: taken.append(other))
    new.take_over(old)
    assert all(getattr(new, name) == [name] for name in (*MOVED, *COPIED))
    assert not any(getattr(old, name) for name in MOVED)
    assert all(getattr(new, name) is value for name, value in staying.items())
    assert taken == [getattr(old, name) for name in TAKING_OVER]


def test_a_run_takes_every_result_even_a_new_kind_and_keeps_what_is_its_own():
    source, run = Run(1, RunSpec(), "red"), Run(2, RunSpec(), "blue")
    source.name = "first"
    source.spectra_error = "No memory."
    source.new_result = 7
    run.take_results(source)
    assert (run.new_result, run.spectra_error) == (7, "No memory.")
    assert (run.number, run.colour, run.name) == (2, "blue", "") and run.identity != source.identity
    assert run.records is source.records and run.snapshots is not source.snapshots
