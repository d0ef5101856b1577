"""Steps that show the Continuation page, on the whole screen but with no browser."""

import json
from urllib.parse import parse_qsl

import pytest

from explorer.continuation.page import _Memory
from explorer.lessons.expressions import Quantity
from explorer.lessons.lesson import YOURS
from explorer.lessons.loading import built_in
from explorer.lessons.navigation import LessonNavigator
from explorer.lessons.parser import parse_lesson
from explorer.model.data_store import build, call_for
from explorer.screen import Screen
from solvers import iterate
from tests.explorer.lessons.test_live_steps import Reader

TEXT = """# Ladders
format: 2
set: size=16 c=0.01 mu=1e-5 tol=0.01
## Drag
start: schedule=paper
control: schedule paper, smoothing
view: plane, costs
goal: cg of yours < 1
solution: schedule=0.01@0.01
## Inspect
start:
view: rho
"""
DRAGGED = "0.05@0.1/0.01@0.001"


def drag(reader, **message):
    reader.page._embedded.pages["continuation"]._plane._handle(message)
    reader.settle()


def menu(reader):
    (field,) = json.loads(reader.page._strip._forms[0].fields_json)
    return {each["label"]: each["value"] for each in field["choices"]}


def opened(workspace, link):
    screen = Screen(workspace, served=False)
    screen.open_link(dict(parse_qsl(link.lstrip("?"))))
    assert workspace.notice == ""
    return screen


@pytest.mark.slow
def test_dragged_stages_are_the_steps_own_and_stay_in_its_menu(workspace):
    reader = Reader(workspace, TEXT)
    drag(reader, stages=[[0.05, 0.1], [0.01, 0.001]])
    assert reader.navigator.yours.runs[YOURS].spec["schedule"] == DRAGGED
    twin = reader.page._embedded.pages["continuation"].model.twins[-1]
    assert not twin.spec["continuation"]
    reader.press("solution")
    assert list(menu(reader))[2:] == ["Your own", "A solution"]
    reader.move("schedule", "paper")
    reader.move("schedule", menu(reader)["Your own"])
    assert workspace.spec["schedule"] == DRAGGED
    reader.move("schedule", "penalty")
    drag(reader, final=[0.1, 0.1])
    drag(reader, line="never")
    assert workspace.spec == reader.navigator.step.start.changed(schedule=DRAGGED)
    assert workspace.page_state(_Memory).own == ""

    reader.press("next")
    assert workspace.spec["schedule"] == "paper" and workspace.scratch.twins == []
    shown = {name: page.main.visible for name, page in reader.page._embedded.pages.items()}
    assert shown == {"continuation": False, "inspector": True}
    reader.press("back")
    assert workspace.spec["schedule"] == DRAGGED


def test_a_schedule_left_on_the_controls_reaches_no_step_and_comes_back(workspace):
    workspace.configure(schedule=DRAGGED, stages=3, first_mu=0.5, stage_tol=0.5, precondition_below=0.1)
    own = workspace.spec
    navigator = LessonNavigator(workspace)
    for number, lesson in enumerate(built_in(), 1):
        for place, step in enumerate(lesson.steps, 1):
            navigator.open(number, place)
            assert workspace.spec == step.start
    navigator.close()
    assert workspace.spec == own


@pytest.mark.parametrize(
    ("link", "title", "settings"),
    [
        ("step=1&continuation=true&mu=0.01", "A ladder of easier", {"continuation": True, "mu": 0.01}),
        ("step=2&preconditioner=late&continuation=false", "Four settings", {"preconditioner": "late"}),
        ("step=3&eta=0.3", "Challenge: let the preconditioner wait", {"eta": 0.3}),
        (f"step=9&schedule={DRAGGED}", "Challenge: beat the paper", {"schedule": DRAGGED}),
    ],
)
def test_a_link_opens_its_step_with_its_controls_and_is_written_back(workspace, link, title, settings):
    screen = opened(workspace, f"lesson=5&noise=20&c=0.0539&{link}")
    step = screen.go("lessons").navigator.step
    assert step.title.startswith(title) and workspace.spec == step.start.changed(**settings)
    written = screen.link()
    workspace.configure(step.start)
    opened(workspace, written)
    assert workspace.spec == step.start.changed(**settings)


@pytest.mark.slow
def test_the_measures_of_stages_count_the_solvers_own_steps(workspace):
    reader = Reader(workspace, TEXT.replace("schedule=paper", "schedule=smoothing precondition_below=0.02"))
    call = call_for(workspace.spec, build(workspace.spec))
    steps = list(iterate(call.problem, call.method, **call.options))
    last = [each for each in steps if each.mu == 1e-5]
    expected = {
        "last_stage_steps": len(last),
        "last_stage_cg": sum(each.cg_iterations for each in last),
        "skipped_stages": 9 - len({each.mu for each in steps}),
        "preconditioned_steps": sum(each.mu <= 0.02 for each in steps),
    }
    assert all(expected.values())
    assert {name: reader.navigator.yours.read(Quantity(name, YOURS)) for name in expected} == expected


def test_the_page_is_shown_whole_unless_parts_are_named():
    step = parse_lesson(TEXT.replace("view: plane, costs", "look: continuation")).steps[0]
    assert step.views == ("plane", "costs", "stages") and step.needs_spectra(YOURS)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("plane, costs", "plane, rho", "line 7: Give one of the inspector's views"),
        ("plane, costs", "plain", "line 7: .*plane"),
        ("goal: cg of yours < 1", "pictures: truth", "line 7: The Continuation page fills the figure"),
        ("start:\nview: rho", "start: size=16\nview: costs\nlook: inspector", "fills the figure"),
        ("start:\nview: rho", "run one:\nlook: continuation", "line 12: The Continuation page needs a live step"),
    ],
)
def test_a_mistake_names_its_cause(old, new, complaint):
    with pytest.raises(ValueError, match=complaint):
        parse_lesson(TEXT.replace(old, new))
