"""Reading a lesson's text. docs/lessons.md describes the format."""

import contextlib
import re
from collections.abc import Iterator, Sequence

from explorer.continuation import PARTS
from explorer.inspector.views import ViewName
from explorer.lessons.entries import Entries, Entry, lines_of
from explorer.lessons.expressions import Runs, parse_claim, quantity
from explorer.lessons.keywords import LIVE_KEYS
from explorer.lessons.lesson import (
    AXES,
    CONTINUATION,
    FIXED_CHARTS,
    INSPECTOR,
    LOOKS,
    PAGES,
    PICTURES,
    TUNE,
    TUNE_PARTS,
    YOUR_COLOUR,
    YOURS,
    Chart,
    Control,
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
_LONGEST_NAME = 30
_MOST_NOTES = 5
_TOO_SHORT = "line 1: A lesson needs a title, “# Title”, and at least one step, “## Title”."
_QUOTES = "\"'“”‘’„«»"
_TYPOGRAPHY = str.maketrans("–—−‐‑", "-----")

Settings = dict[str, tuple[str, int]]  # for each name, its text and the line that gave it
_NO_CONTROLS = ("problem", "image")  # a step's text and figures are about these
_PAGE_OF = {name.value: INSPECTOR for name in ViewName}
_PAGE_OF |= dict.fromkeys(PARTS, CONTINUATION) | dict.fromkeys(TUNE_PARTS, TUNE)


class _LineError(ValueError):
    pass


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
    lines = lines_of(text)
    entries = Entries(lines)
    notes = [f"line {number}: {slip.message}" for number, slip in entries.slips.items()]
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"and more such lines, {len(notes)} in all."]
    try:
        lesson = _lesson(entries.found)
    except ValueError as error:
        raise ValueError("\n".join(_complaints(str(error), notes, lines, entries))) from None
    lesson.notes = notes
    return lesson


def _complaints(error: str, notes: list[str], lines: list[str], entries: Entries) -> list[str]:
    """A slip often shows as an error on another line. Reading the lesson with its slips mended tells if it did."""
    if not notes:
        return [error]
    mended = [entries.slips[number].mended if number in entries.slips else line for number, line in enumerate(lines, 1)]
    try:
        _lesson(Entries(mended, live=entries.lacks_format).found)
    except ValueError as remaining:
        wrongly_mended = str(remaining).startswith(tuple(f"line {number}:" for number in entries.slips))
        if str(remaining) == error:
            return [error, *notes]
        return [*notes, error if wrongly_mended else str(remaining)]
    return notes


def _lesson(entries: Sequence[Entry]) -> Lesson:
    sections: list[list[Entry]] = []
    for entry in entries:
        with _at(entry.number):
            if (entry.key == "#") == bool(sections):
                raise ValueError("A lesson begins with its one title, “# Title”. Each step begins with “## Title”.")
            if entry.key in ("#", "##"):
                sections.append([])
            if len(sections) > MOST_STEPS + 1:
                raise ValueError(f"A lesson has at most {MOST_STEPS} steps: split it in two.")
        sections[-1].append(entry)
    if not sections:
        raise ValueError(_TOO_SHORT)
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
    if not steps:
        raise ValueError(_TOO_SHORT)
    lesson = Lesson(title.text, summary, [_step(heading, body, shared) for heading, *body in steps])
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


def _settings(entry: Entry) -> Settings:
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


def _step(heading: Entry, entries: Sequence[Entry], shared: Settings) -> LessonStep:
    step, settings = LessonStep(heading.text), dict(shared)
    line_of = {entry.key: entry.number for entry in entries}
    # Runs come first, wherever they stand, since the other lines refer to them.
    for entry in sorted(entries, key=lambda entry: (entry.key != "set", entry.key not in ("run", "start"))):
        with _at(entry.number):
            if entry.key == "set":
                settings |= _settings(entry)
            elif entry.key == "run":
                step.runs[_run_name(entry, step, "start" in line_of)] = _spec(settings | _settings(entry))
            elif entry.key == "start":
                step.start = _spec(settings | _settings(entry))
            elif entry.key == "chart":
                step.charts.append(_chart(entry.text.lower(), step))
    runs: Runs = {**step.runs, **({PHASE: None} if step.has_phase_diagram else {})}
    if not runs and not step.start and not line_of.keys() & LIVE_KEYS:  # a live line says that it lacks its start
        raise ValueError(f"line {heading.number}: This step runs nothing: add a line such as “run first: size=64”.")
    after_result = False
    for entry in entries:
        with _at(entry.number, entry.text):
            after_result = after_result or entry.key == "result"
            if entry.key in LIVE_KEYS:
                _take_live(entry, step)
            elif entry.key not in ("", "result"):
                _take(entry, step, runs)
            elif paragraph := parse_paragraph(entry.text, runs if after_result else None):
                (step.result if after_result else step.introduction).append(paragraph)
    if step.choices and not step.question:
        first = next(entry.number for entry in entries if entry.key in ("choice", "answer"))
        raise ValueError(f"line {first}: This step has choices but no question: add a line “ask: …”.")
    if CONTINUATION in step.looks:
        with _at(line_of.get("view") or line_of["look"]):
            _check_continuation(step)
        step.views = step.views or PARTS
    if TUNE in step.looks:
        with _at(line_of.get("view") or line_of["look"]):
            _check_tune(step)
        step.views = step.views or TUNE_PARTS
    if step.goals and step.solution and not step.within_controls(step.solution).same_as(step.solution):
        raise ValueError(f"line {line_of['solution']}: The solution cannot be reached with this step's controls.")
    return step


def _take_live(entry: Entry, step: LessonStep) -> None:
    if entry.key == "format":
        raise ValueError("“format:” belongs above the first step.")
    if step.start is None:
        raise ValueError(f"“{entry.key}:” needs a line such as “start: ratio=0.5”, for the run that the reader moves.")
    match entry.key:
        case "control":
            if len(step.controls) == MOST_CONTROLS:
                raise ValueError(f"A step has at most {MOST_CONTROLS} controls.")
            step.controls.append(_parse_control(entry.text.translate(_TYPOGRAPHY).lower(), step))
        case "pictures":
            if "image" not in step.start:
                raise ValueError("“pictures:” is for problems that have an image.")
            step.pictures = list(dict.fromkeys(_one_of("picture", word, PICTURES) for word in _words(entry.text)))
        case "view":
            step.views = _views(entry.text)
            step.looks.append(_PAGE_OF[step.views[0]])
        case "live":
            step.reading.append(parse_paragraph(entry.text, {YOURS: step.start}))
        case "goal":
            step.goals.append(parse_claim(entry.text, {YOURS: step.start}))
        case "solution":
            given = {name: step.start.option(name).parse(text) for name, (text, _) in _settings(entry).items()}
            step.solution = step.start.changed(**given)


def _views(text: str) -> tuple[str, ...]:
    """One of the inspector's views, or some parts of one other page."""
    views = tuple(_one_of("view", word, list(_PAGE_OF)) for word in _words(text) or [text])
    if views[1:] and {_PAGE_OF[view] for view in views} not in ({CONTINUATION}, {TUNE}):
        raise ValueError(
            f"Give one of the inspector's views, or any of these: {', '.join(PARTS)}. "
            f"Or give any of these: {', '.join(TUNE_PARTS)}."
        )
    return views


def _check_continuation(step: LessonStep) -> None:
    if step.start is None or "schedule" not in step.start:
        raise ValueError("The Continuation page needs a live step of pdncg or newton-cg, as in “start: solver=pdncg”.")
    if INSPECTOR in step.looks or step.charts or step.pictures:
        raise ValueError(
            "The Continuation page fills the figure: move the inspector, charts or pictures to another step."
        )


def _check_tune(step: LessonStep) -> None:
    if not (step.start and step.range_of_c and step.start.uses("c")):
        raise ValueError("The strip needs a solver that uses c, and a range for c, as in “control: c 0.002 to 0.5”.")
    if step.charts or set(step.looks) & set(PAGES) != {TUNE}:
        raise ValueError("The strip and its curves fill the figure: move the charts or the other page to another step.")


def _run_name(entry: Entry, step: LessonStep, live: bool) -> str:
    name = entry.name.strip(_QUOTES)
    if not name or len(name) > _LONGEST_NAME or re.search("[{}$]", name):
        raise ValueError(f"Name the run in up to {_LONGEST_NAME} characters, as in “run plain: preconditioner=never”.")
    if live and name.lower() == YOURS:
        raise ValueError(f"“{YOURS}” is the run that follows the controls: give this step's run another name.")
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


def _take(entry: Entry, step: LessonStep, runs: Runs) -> None:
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


def _parse_control(text: str, step: LessonStep) -> Control:
    """Such as `mu 1e-5 to 0.1` or `pattern uniform, permuted`."""
    assert step.start is not None
    name, _, rest = text.partition(" ")
    option = step.start.option(name)
    if name in _NO_CONTROLS or any(name == other.name for other in step.controls):
        raise ValueError(f"{name} cannot be a control{'' if name in _NO_CONTROLS else ' twice'}.")
    low, to, high = rest.partition(" to ")
    if to:
        ends = option.parse(low), option.parse(high)
        if option.kind not in (int, float) or None in ends or not ends[0] < ends[1] or (option.log and ends[0] <= 0):
            raise ValueError("A range is of two numbers, the lower first, as in “control: mu 1e-5 to 0.1”.")
        control = Control(name, span=ends)
    else:
        control = Control(name, choices=tuple(dict.fromkeys(map(option.parse, rest.replace(",", " ").split()))))
    if not control.admits(step.start[name]):
        raise ValueError(f"This control does not reach the step's start, {name}={option.spell(step.start[name])}.")
    _check_solvers([*step.controls, control], step)
    return control


def _check_solvers(controls: list[Control], step: LessonStep) -> None:
    """Every solver on offer must take the other control's setting."""
    assert step.start is not None
    for control in controls:
        if control.name == "solver":
            if not control.choices:
                raise ValueError("List the solvers, as in “control: solver pdncg, admm”.")
            for solver in control.choices:
                for other in controls:
                    step.start.changed(solver=solver).option(other.name)
