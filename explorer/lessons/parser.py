"""Reading a lesson's text. docs/lessons.md describes the format."""

import contextlib
import difflib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from explorer.lessons.control_lines import parse_control
from explorer.lessons.expressions import Runs, parse_claim, quantity
from explorer.lessons.lesson import (
    AXES,
    FIXED_CHARTS,
    LOOKS,
    PICTURES,
    VIEWS,
    YOUR_COLOUR,
    YOURS,
    Chart,
    Lesson,
    LessonStep,
)
from explorer.lessons.paragraphs import Paragraph, ParagraphError, parse_paragraph
from explorer.lessons.run_statistics import PHASE
from explorer.model.datasets import OWN
from explorer.model.run import PALETTE
from explorer.model.settings import RunSpec
from solvers.options import look_up
from solvers.scenarios import built_in_images

MOST_STEPS = 20
MOST_RUNS = 6
MOST_CHARTS = 3
MOST_CONTROLS = 2
FORMAT = 2
_LONGEST_NAME = 30
_KEYS = ("set", "run", "ask", "choice", "answer", "look", "against", "trace", "chart", "table", "result", "claim")
# In format 1 a line may begin with one of these, and is text.
_LIVE_KEYS = ("format", "start", "control", "pictures", "view", "live", "goal", "solution")
_FORMAT = re.compile(r"(?i)format ?: ?(\d+)")
_KEYED = re.compile(r"(?i)(?:run (?P<name>[^:]+?)|(?P<key>[a-z]+)) ?:(?P<text>.*)")
_QUOTES = "\"'“”‘’„«»"
_TYPOGRAPHY = str.maketrans("–—−‐‑", "-----")

Settings = dict[str, tuple[str, int]]  # for each name, its text and the line that gave it


class _LineError(ValueError):
    pass


@dataclass
class _Entry:
    """A heading, a keyed line or a paragraph (with no key), and the number of its first line."""

    number: int
    key: str
    text: str
    name: str = ""


@contextlib.contextmanager
def _at(number: int, text: str = "") -> Iterator[None]:
    try:
        yield
    except _LineError:
        raise
    except (ValueError, TypeError) as error:
        further = text.count("\n", 0, error.offset) if isinstance(error, ParagraphError) else 0
        raise _LineError(f"line {number + further}: {error}") from None


def parse_lesson(text: str) -> Lesson:
    """A mistake raises a ValueError that begins with its line's number."""
    sections: list[list[_Entry]] = []
    for entry in _entries(text):
        with _at(entry.number):
            if (entry.key == "#") == bool(sections):
                raise ValueError("A lesson begins with its one title, “# Title”. Each step begins with “## Title”.")
            if entry.key in ("#", "##"):
                sections.append([])
            if len(sections) > MOST_STEPS + 1:
                raise ValueError(f"A lesson has at most {MOST_STEPS} steps: split it in two.")
        sections[-1].append(entry)
    if len(sections) < 2:
        raise ValueError("line 1: A lesson needs a title, “# Title”, and at least one step, “## Title”.")
    (title, *opening), *steps = sections
    summary: list[Paragraph] = []
    shared: Settings = {}
    for entry in opening:
        with _at(entry.number, entry.text):
            if entry.key == "set":
                shared |= _settings(entry)
            elif entry.key == "format":
                pass
            elif entry.key:
                raise ValueError(f"“{entry.key}:” belongs in a step: put a line “## Title” above it.")
            else:
                summary.append(parse_paragraph(entry.text, None))
    lesson = Lesson(title.text, summary, [_step(heading, entries, shared) for heading, *entries in steps])
    _choose_colours(lesson)
    return lesson


def _choose_colours(lesson: Lesson) -> None:
    """A run keeps the colour that its name had in an earlier step, unless another run of the step has taken it."""
    known: dict[str, str] = {}
    for step in lesson.steps:
        free = [colour for colour in PALETTE if not (step.start and colour == YOUR_COLOUR)]
        for name in sorted(step.runs, key=lambda name: name not in known):
            step.colours[name] = known[name] if known.get(name) in free else free[0]
            free.remove(step.colours[name])
        known = step.colours | known


def _entries(text: str) -> list[_Entry]:
    entries: list[_Entry] = []
    keys: tuple[str, ...] = _KEYS
    wraps = False  # whether a line of text goes on from the one before
    for number, raw in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        line = " ".join(raw.split())
        if not line or line.startswith(("//", "```")):
            wraps = False
            continue
        if (declared := _FORMAT.fullmatch(line)) and not any(entry.key == "##" for entry in entries):
            if len(declared[1]) > 3 or not 1 <= int(declared[1]) <= FORMAT:
                raise ValueError(f"line {number}: This version reads lessons of formats 1 to {FORMAT}: upgrade it.")
            keys = (*_KEYS, "format") if int(declared[1]) == 1 else _KEYS + _LIVE_KEYS
        keyed = _KEYED.fullmatch(line)
        key = (keyed["key"] or "run").lower() if keyed else ""
        if heading := re.fullmatch(r"(##?)#* ?([^#].*?)[ #]*", line):
            entries.append(_Entry(number, heading[1], heading[2]))
        elif keyed and key in keys:
            entries.append(_Entry(number, key, keyed["text"].strip(), keyed["name"] or ""))
        elif close := key and difflib.get_close_matches(key, keys, 1, 0.8):
            raise ValueError(f"line {number}: There is no keyword “{key}:”. Did you mean “{close[0]}:”?")
        elif re.match(r"(?i)(run|set) [^:$]*\w=\S+$", line):
            raise ValueError(f"line {number}: A colon is missing, as in “set: size=64” or “run plain: size=64”.")
        elif wraps:
            entries[-1].text += "\n" + line
        else:
            entries.append(_Entry(number, "", line))
        wraps = entries[-1].key in ("", "ask", "result", "live")
    return entries


def _settings(entry: _Entry) -> Settings:
    settings: Settings = {}
    for word in re.sub(" ?= ?", "=", entry.text.translate(_TYPOGRAPHY)).split():
        name, equals, value = word.rstrip(",;").partition("=")
        if not equals or name.lower() in settings:
            raise ValueError(f"Give each setting once, as name=value, such as “mu=1e-5”; got {word[:40]!r}.")
        settings[name.lower()] = value.strip(_QUOTES).lower(), entry.number
    return settings


def _spec(settings: Settings) -> RunSpec:
    spec = RunSpec()
    for name in sorted(settings, key=lambda name: (name != "problem", name != "solver")):
        text, number = settings[name]
        with _at(number):
            value = spec.option(name).parse(text)
            if name == "problem" and value == OWN.name:
                raise ValueError("A lesson cannot use files: choose a built-in problem.")
            if name == "image":
                look_up("image", value, dict.fromkeys(built_in_images.PICTURES))
            spec = RunSpec(problem=value) if name == "problem" else spec.changed(**{name: value})
    return spec


def _step(heading: _Entry, entries: Sequence[_Entry], shared: Settings) -> LessonStep:
    step, settings = LessonStep(heading.text), dict(shared)
    # Runs come first, wherever they stand, since the other lines refer to them.
    for entry in sorted(entries, key=lambda entry: (entry.key != "set", entry.key not in ("run", "start"))):
        with _at(entry.number):
            if entry.key == "set":
                settings |= _settings(entry)
            elif entry.key == "run":
                step.runs[_run_name(entry, step)] = _spec(settings | _settings(entry))
            elif entry.key == "start":
                step.start = _spec(settings | _settings(entry))
            elif entry.key == "chart":
                step.charts.append(_chart(entry.text.lower(), step))
    runs: Runs = {**step.runs, **({PHASE: None} if step.has_phase_diagram else {})}
    with _at(heading.number):
        if step.start and YOURS in map(str.lower, step.runs):
            raise ValueError(f"“{YOURS}” is the run that follows the controls: give this step's run another name.")
        if not runs and not step.start:
            raise ValueError("This step runs nothing: add a line such as “run first: size=64”.")
    after_result = False
    for entry in entries:
        with _at(entry.number, entry.text):
            after_result = after_result or entry.key == "result"
            if entry.key in _LIVE_KEYS:
                _take_live(entry, step)
            elif entry.key not in ("", "result"):
                _take(entry, step, runs)
            elif paragraph := parse_paragraph(entry.text, runs if after_result else None):
                (step.result if after_result else step.introduction).append(paragraph)
    with _at(heading.number):
        if step.choices and not step.question:
            raise ValueError("This step has choices but no question: add a line “ask: …”.")
        if step.goals and step.solution and not step.within_controls(step.solution).same_as(step.solution):
            raise ValueError("The solution cannot be reached with this step's controls.")
    return step


def _take_live(entry: _Entry, step: LessonStep) -> None:
    if entry.key == "format":
        raise ValueError("“format:” belongs above the first step.")
    if step.start is None:
        raise ValueError(f"“{entry.key}:” needs a line such as “start: ratio=0.5”, for the run that the reader moves.")
    match entry.key:
        case "control":
            if len(step.controls) == MOST_CONTROLS:
                raise ValueError(f"A step has at most {MOST_CONTROLS} controls.")
            step.controls.append(parse_control(entry.text.translate(_TYPOGRAPHY).lower(), step))
        case "pictures":
            if "image" not in step.start:
                raise ValueError("“pictures:” is for problems that have an image.")
            step.pictures = list(dict.fromkeys(_one_of("picture", word, PICTURES) for word in _words(entry.text)))
        case "view":
            step.view = _one_of("view", entry.text, VIEWS)
            step.looks.append("inspector")
        case "live":
            step.reading.append(parse_paragraph(entry.text, {YOURS: step.start}))
        case "goal":
            step.goals.append(parse_claim(entry.text, {YOURS: step.start}))
        case "solution":
            given = {name: step.start.option(name).parse(text) for name, (text, _) in _settings(entry).items()}
            step.solution = step.start.changed(**given)


def _run_name(entry: _Entry, step: LessonStep) -> str:
    name = entry.name.strip(_QUOTES)
    if not name or len(name) > _LONGEST_NAME or re.search("[{}$]", name):
        raise ValueError(f"Name the run in up to {_LONGEST_NAME} characters, as in “run plain: preconditioner=never”.")
    if name.lower() in (PHASE, *map(str.lower, step.runs)):
        raise ValueError(f"The name {name!r} is taken: give this run another.")
    if len(step.runs) == MOST_RUNS:
        raise ValueError(f"A step has at most {MOST_RUNS} runs: split it in two.")
    return name


def _chart(text: str, step: LessonStep) -> Chart:
    if len(step.charts) == MOST_CHARTS:
        raise ValueError(f"A step has at most {MOST_CHARTS} charts.")
    y, against, x = text.partition(" against ")
    if text not in FIXED_CHARTS and not (against and 0 < len(_words(y)) <= 2):
        raise ValueError(f"A chart is {', '.join(FIXED_CHARTS)}, or one or two measures, as in “cg against mu”.")
    if any(chart.kind == text for chart in step.charts):
        raise ValueError(f"This step already has the chart {text}.")
    if text != PHASE and not step.all_runs:
        raise ValueError("This chart needs runs: add a line such as “run first: size=64”.")
    if text in ("huber", "tangent") and not all(spec.get("mu") for spec in step.all_runs.values()):
        raise ValueError(f"The {text} chart draws each run's μ: set mu for all of them.")
    if text == "pictures" and not (step.runs and all("image" in spec for spec in step.runs.values())):
        raise ValueError("The pictures chart is for runs of problems that have an image.")
    if not against:
        return Chart(text)
    for run in [YOURS] if step.start else step.runs:  # in a live step, a run that lacks it is a baseline
        quantity(x, run, step.all_runs)
    return Chart("points", tuple(_of_every_run(_words(y), step)), x)


def _take(entry: _Entry, step: LessonStep, runs: Runs) -> None:
    match entry.key:
        case "ask":
            if step.question:
                raise ValueError("A step asks one question: start another step for this one.")
            step.question = parse_paragraph(entry.text, None)
        case "choice" | "answer":
            if entry.key == "answer":
                if step.answer is not None:
                    raise ValueError("A question has one answer: write the others as “choice:”.")
                step.answer = len(step.choices)
            step.choices.append(parse_paragraph(entry.text, None))
        case "look":
            step.looks += [_one_of("plot", word, LOOKS) for word in _words(entry.text)]
        case "against":
            step.against = _one_of("axis", entry.text, AXES)
        case "trace":
            titles = {
                trace.title.lower(): trace.title for spec in step.all_runs.values() for trace in spec.method.traces
            }
            step.trace = look_up("trace", entry.text.lower(), titles)
        case "table":
            step.table = _of_every_run(_words(entry.text), step)
        case "claim":
            step.claims.append(parse_claim(entry.text, runs))


def _words(text: str) -> list[str]:
    return [word for word in re.split("[ ,;]+", text.lower()) if word not in ("", "and")]


def _one_of(noun: str, word: str, known: Sequence[str]) -> str:
    return look_up(noun, word.lower(), {each: each for each in known})


def _of_every_run(names: list[str], step: LessonStep) -> list[str]:
    for name in names:
        for run in step.all_runs:
            quantity(name, run, step.all_runs)
    return names
