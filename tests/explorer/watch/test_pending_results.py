"""While a result is on its way, no other stands in for it."""

import numpy as np
import pytest

from explorer.screen import Screen
from explorer.watch.plotted_runs import PlottedRuns
from explorer.watch.spectra_row import SpectraRow
from explorer.widgets.theme import Theme


@pytest.fixture
def screen(workspace):
    workspace.configure(size=12, seed=7)
    screen = Screen(workspace, served=False)
    screen._handle({"action": "drawn"})
    return screen


def settle(screen):
    for _ in range(3):
        screen.refresh()
        screen._workspace.wait()


def shaded_systems(card):
    (image,), (count,) = card.shading.data["image"], card.shading.data["dw"]
    opaque = image.view(np.uint8).reshape(*image.shape, 4)[..., 3].any(axis=0)
    return sorted({int(column) * count // opaque.size + 1 for column in np.flatnonzero(opaque)})


def test_only_systems_whose_spectra_have_arrived_are_drawn(workspace):
    workspace.configure(size=8)
    other, run = workspace.race([workspace.spec.changed(rho=2), workspace.spec])
    workspace.wait()
    whole, row = run.spectra, SpectraRow(Theme())
    other.spectra = {k: other.spectra[k] for k in (1, 2, 3, 7)}
    for arrived in ([run.iterations], [1, 5, run.iterations], list(whole)):
        run.spectra = {k: whole[k] for k in arrived}
        row.refresh(PlottedRuns.of(workspace), pending=True)
        assert [shaded_systems(card) for card in row.cards] == [arrived, arrived]
        assert ("so far" in row.cards[0].heading.note) == (len(arrived) < len(whole))
        assert all(card.heading.note.startswith("system") == (len(arrived) < len(whole)) for card in row.cards)
    assert [round(x) for line in row.cards[0]._extremes.data["xs"][::2] for x in line] == [1, 2, 3, 7, 7]


@pytest.mark.slow
def test_the_last_twins_total_does_not_stand_under_new_settings(screen, workspace):
    settle(screen)
    status, scratch = screen.live_plots.status.panel, workspace.scratch
    before = f"{scratch.twins[0].run.last.cg_total:,}"
    assert before in status.sentence
    workspace.configure(mu=0.0123)
    screen.refresh()
    workspace.wait(until=lambda: scratch.main.is_current)
    assert scratch.twins[0].is_awaited
    screen.live_plots.refresh()
    assert status.sentence.startswith(f"With the preconditioner: {scratch.main.run.last.cg_total:,} CG iterations.")
    assert before not in status.sentence and "earlier settings" in status.sentence
    settle(screen)
    assert f"{scratch.twins[0].run.last.cg_total:,}" in status.sentence


@pytest.mark.slow
@pytest.mark.parametrize("view", ["eigenvectors", "preconditioners"])
def test_the_last_inspections_numbers_are_hidden_until_the_next_has_its_own(screen, workspace, view):
    page = screen.go("inspect")
    page.open_link({"inspect-view": view})
    settle(screen)

    def numbers():
        return page.views[view].panel.styles["--cs-numbers"]

    assert numbers() == "visible" and "the solver took" in page._line.text
    for change in (lambda: workspace.configure(mu=0.0234), lambda: workspace.seek(1)):
        change()
        screen.refresh()
        assert numbers() == "hidden" and "the solver took" not in page._line.text
        settle(screen)
        assert numbers() == "visible"


def test_a_notice_goes_when_its_cause_is_mended(screen, workspace):
    workspace.configure(solver="ipm")
    workspace.store.scenario(workspace.spec).result()
    screen._run_buttons.press("run")
    screen.refresh()
    assert "orthogonal" in screen._notice.text
    workspace.configure(dictionary="haar")
    screen.refresh()
    assert screen._notice.text == ""
