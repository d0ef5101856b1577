"""Lessons as people mistype them, and the tables that share their suffix."""

import re

import pytest

from explorer.files.formats.csv_reader import read_table
from explorer.lessons.keywords import KEYS, LIVE_KEYS
from explorer.lessons.loading import built_in, is_lesson, read_lesson
from explorer.screen import Screen
from tests import ROOT

EVERY_KEYWORD = """# Noise
format: 2

## Turning it up
We add some noise
set: size=16
start: noise=60
control: noise 10 to 60
pictures: truth, result
view: rho
live: TV scores {score of yours}.
ask: Does it matter?
choice: No
answer: Yes
run noisy: noise=20
look: score
against: time
trace: Step length
chart: score against noise
table: score, cg
result: It scores {score of noisy}.
claim: score of noisy > 5
goal: score of yours > 25
solution: noise=35
"""
SHORT = "# Noise\nformat: 2\n## Try\nstart: noise=60\ncontrol: noise 10 to 60\ngoal: score of yours > 25\n"
SLIPS = {
    "no colon": lambda key, line: line.replace(":", "", 1),
    "a capital and no colon": lambda key, line: key.title() + line[len(key) :].replace(":", "", 1),
    "a semicolon": lambda key, line: line.replace(":", ";", 1),
    "a wide colon": lambda key, line: line.replace(":", "：", 1),
    "a lost letter": lambda key, line: key[0] + line[2:],
    "a doubled letter": lambda key, line: key[:2] + line[1:],
    "swapped letters": lambda key, line: key[1] + key[0] + line[2:],
    "a wrong letter": lambda key, line: key[0] + "x" + line[2:],
    "a bullet": lambda key, line: f"- {line}",
    "bold": lambda key, line: "**" + line.replace(":", ":**", 1),
}


def told(text):
    """The error, or else the notes, that someone who opens this as a .txt file is shown."""
    assert is_lesson(text.encode(), "mine.txt")
    try:
        return read_lesson(text.encode(), "mine.txt").notes
    except ValueError as error:
        return str(error).removeprefix("mine.txt, ").split("\n")


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_in_any_keyword_is_named_with_its_line(slip):
    for key in KEYS + LIVE_KEYS:
        lines = EVERY_KEYWORD.splitlines()
        place = next(place for place, line in enumerate(lines) if line.startswith(key))
        lines[place] = SLIPS[slip](key, lines[place])
        assert [message.partition(":")[0] for message in told("\n".join(lines))] == [f"line {place + 1}"], lines[place]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("start: noise=60", "start: noise 60", "line 4: Give each setting once"),
        ("start: noise=60", "start noise=60", "line 4: A colon is missing.*“start:”"),
        ("start: noise=60", "start", "line 4: A colon is missing"),
        ("start: noise=60\n", "", "line 4: “control:” needs a line such as “start:"),
        ("goal:", "goal", "line 6: A colon is missing.*“goal:”"),
        ("control:", "slider:", "line 5: There is no keyword “slider:”"),
        ("format: 2\n", "", "line 3: “start:” is read as text.*“format: 2”"),
        ("format: 2", "format: 1", "line 4: “start:” is read as text.*“format: 2”"),
        ("format: 2", "format: 2.0", "line 2: .*Write “format: 2”"),
        ("format: 2", "format=2", "line 2: .*Write “format: 2”"),
        ("format: 2\n## Try", "## Try\nformat: 2", "line 3: .*above the first step"),
        ("# Noise\n", "", "line 1: A lesson begins with its one title"),
        ("# Noise\n", "Noise\n", "line 1: A lesson begins with its one title"),
        ("## Try", "##", "line 3: This heading has no title"),
        ("## Try", "Try", "line 4: “start:” belongs in a step"),
        ("25\n", "25\nNext step\nstart: noise=60", "line 8: This “start:” replaces that of line 4"),
        ("25\n", "25\nsolution: ratio=1", "line 7: The solution cannot be reached"),
        ("25\n", "25\nchoice: Yes", "line 7: This step has choices but no question"),
        ("25\n", "25\nrun yours: noise=20", "line 7: “yours” is the run that follows"),
    ],
)
def test_a_short_lesson_hears_of_its_one_mistake(old, new, message):
    (only,) = told(SHORT.replace(old, new))
    assert re.match(message, only)


def test_a_slip_does_not_hide_another_mistake():
    first, second = told(SHORT.replace("start:", "start").replace("score of", "scor of"))
    assert first.startswith("line 4: A colon") and second.startswith("line 6: 'scor' cannot be measured")
    first, second = told("# A\n## B\ngoal: to see\nrun first: sise=16")
    assert first.startswith("line 4: There is no setting") and second.startswith("line 3: “goal:” is read as text")


@pytest.mark.parametrize("start", ["start:", "START :", "Start: Noise = 40"])
def test_a_start_is_all_that_a_step_needs(start):
    assert told(f"# A\nFormat : 2\n## B\n{start}") == []


@pytest.mark.parametrize("ending", ["goal: cg of yours < 9\ngoal: gap of yours < 1", "ask: How many?\nanswer: 3"])
def test_a_lesson_that_ends_in_numbers_is_no_table(ending):
    assert told(f"# A\nformat: 2\n## B\nstart:\n{ending}") == []


def test_text_that_looks_like_a_slip_stays_text():
    lesson = read_lesson(b"# A\n## B\nrun first: size=16\ngoal: to see\n\nlook closely", "mine.txt")
    assert lesson.steps[0].introduction == [("goal: to see",), ("look closely",)]
    assert [note[:6] for note in lesson.notes] == ["line 4", "line 6"]


def test_ordinary_sentences_get_no_note():
    prose = (
        "Look at the plot.\nStart with a small picture, and\ncontrol the noise. The\nresult is plain.\n\nTable 7.1\n\n"
        "Goal: to see why.\nNote: it is slow.\nRun it twice.\nAnswer the question.\nSet it up.\n- look at the edges"
    )
    assert told(f"# A\n## B\nrun first: size=16\n{prose}") == []
    assert [note for lesson in built_in() for note in lesson.notes] == []
    for path in (ROOT / "tests/fixtures").glob("lesson-*.txt"):
        assert told(path.read_text("utf-8")) == []


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        ("# Scan\n## Detector 1\nRun A:\n1 2.5\n3 4.5\n", (2, 2)),
        ("# Scan\nformat: ascii\nstart: 12:00\ngoal\n1.5\n", (1, 1)),
        ("Gain table\nResult: passed\nx;y\n1,5;2,5\n3,5;4,5\n", (2, 2)),
        ("treated: 12\ncontrol: 15\n", (2, 1)),
        ("start,goal\n5,7\n", (1, 2)),
        ("## Means\nRun A: 1.5\nRun B: 2.5\n", (2, 1)),
        ("## Means\ncontrol left upper 1.5\ncontrol right upper 2.5\n", (2, 1)),
    ],
)
def test_a_table_with_a_lessons_words_in_it_is_data(text, shape):
    assert not is_lesson(text.encode(), "b.txt")
    assert read_table(text.encode(), "b.txt", {}).values.shape == shape


def test_a_table_with_a_mistake_is_still_data():
    assert not is_lesson(b"## Scan\nstart: noon\n1 2\n3 4\n5 six\nEND\n", "b.txt")


def test_the_page_opens_a_lesson_and_shows_its_notes(workspace):
    screen = Screen(workspace, served=False)
    screen._open_files([("mine.txt", SHORT.replace("goal:", "goal").encode())])
    assert screen.go("lessons").navigator.lesson.title == "Noise"
    assert workspace.notice.startswith("mine.txt, line 6: A colon is missing")
