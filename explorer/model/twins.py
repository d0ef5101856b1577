"""Twins: runs that differ from another in one thing only, and the sentence about what that thing bought or cost."""

from collections.abc import Sequence
from typing import Any, Protocol

from explorer.model.run import Run
from explorer.model.run_text import counted, number, remarks, seconds
from explorer.model.settings import RunSpec

DEFAULT = "preconditioner"
MOST = 4  # of any one kind
_TWO_THINGS = (
    "The runs with continuation on and off differ in two things: with it off, “late” has Ñ on from the first system."
)
_FOUR_SETTINGS = {
    (False, "never"): "neither",
    (False, "always"): "Ñ",
    (True, "always"): "Ñ, continuation",
    (True, "late"): "Ñ late, continuation",
}


class Kind(Protocol):
    """`word` stands for it in a link, and `help` says what it solves."""

    word: str
    help: str

    def applies(self, spec: RunSpec) -> bool: ...

    def title(self, spec: RunSpec) -> str:
        """What a run of `spec` is compared with, to follow "Compare with"."""

    def places(self, spec: RunSpec, run: Run | None) -> list[RunSpec | None]:
        """Each twin's settings in a fixed order, with None where the run itself serves."""

    def label(self, twin: RunSpec, spec: RunSpec) -> str: ...

    def verdict(self, run: Run, found: Sequence[Run]) -> str:
        """`found` has a run that has ended for each place."""

    def awaiting(self, run: Run) -> str:
        """In place of the verdict, until the twins have been solved."""


class _Preconditioner:
    word = "twin"
    help = "The settings on the controls, with the preconditioner switched."

    def applies(self, spec: RunSpec) -> bool:
        return _has_preconditioner(spec)

    def title(self, spec: RunSpec) -> str:
        return "no preconditioner" if spec.preconditioned else "the preconditioner"

    def places(self, spec: RunSpec, run: Run | None) -> list[RunSpec | None]:
        assert spec.method.twin is not None
        name, off = spec.method.twin
        default = spec.options[name].default
        on = default if default != off else not off
        return [spec.variant(**{name: off if spec.preconditioned else on})]

    def label(self, twin: RunSpec, spec: RunSpec) -> str:
        return "preconditioned" if twin.preconditioned else "no preconditioner"

    def verdict(self, run: Run, found: Sequence[Run]) -> str:
        with_it, without = (run, found[0]) if run.spec.preconditioned else (found[0], run)
        if with_it.converged and without.converged and not any(record.preconditioned for record in with_it.records):
            return f"The preconditioner never came on, so both runs took {_cost(with_it)}. {remarks(with_it)}".strip()
        return _opening(_what_it_bought("the preconditioner", with_it, without))

    def awaiting(self, run: Run) -> str:
        return _awaiting_switch("the preconditioner", run, run.spec.preconditioned)


class _Continuation:
    """Switching it also changes when "late" turns Ñ on, so in place of "late" both sides have Ñ on every system."""

    word = "continuation"
    help = "The settings on the controls, with continuation switched and nothing else changed."

    def applies(self, spec: RunSpec) -> bool:
        return _has_continuation(spec)

    def title(self, spec: RunSpec) -> str:
        return "no continuation" if spec["continuation"] else "continuation"

    def places(self, spec: RunSpec, run: Run | None) -> list[RunSpec | None]:
        switched = not spec["continuation"]
        if not _is_late(spec):
            return [None, _with(spec, continuation=switched)]
        like_for_like = None if _always_preconditioned(spec, run) else _with(spec, preconditioner="always")
        return [like_for_like, _with(spec, continuation=switched, preconditioner="always")]

    def label(self, twin: RunSpec, spec: RunSpec) -> str:
        if not _is_late(spec):
            return "continuation" if twin["continuation"] else "no continuation"
        return "Ñ always" if twin["continuation"] == spec["continuation"] else f"{self.title(spec)}, Ñ always"

    def verdict(self, run: Run, found: Sequence[Run]) -> str:
        with_it, without = found if run.spec["continuation"] else reversed(found)
        if _never_continued(with_it, without):
            return f"Continuation had no easier problem to start from, so both runs took {_cost(with_it)}."
        bought = _what_it_bought("continuation", with_it, without)
        if not _is_late(run.spec):
            return _opening(bought)
        if found[0] is run:
            return f"With Ñ always on in this run and its twin, {bought}"
        when = "late" if any(record.preconditioned for record in run.records) else "never on"
        return f"With Ñ always on in both twins, {bought} Your run, with Ñ {when}, took {_count(run):,}."

    def awaiting(self, run: Run) -> str:
        if not _is_late(run.spec):
            return _awaiting_switch("continuation", run, run.spec["continuation"])
        return f"Your run took {_cost(run)}. Comparing continuation with none, with Ñ always on in both…"


class _FourSettings:
    """Each differs from the one before it in one thing."""

    word = "four"
    help = "One of the four settings of the pdNCG paper's Figure 6.2. The rest is as on the controls."

    def applies(self, spec: RunSpec) -> bool:
        return _offers_late(spec)

    def title(self, spec: RunSpec) -> str:
        return "the paper's four settings"

    def places(self, spec: RunSpec, run: Run | None) -> list[RunSpec | None]:
        own = spec["continuation"], spec["preconditioner"]
        if own == (False, "late") and _always_preconditioned(spec, run):
            own = False, "always"
        return [
            None if (continued, when) == own else _with(spec, continuation=continued, preconditioner=when)
            for continued, when in _FOUR_SETTINGS
        ]

    def label(self, twin: RunSpec, spec: RunSpec) -> str:
        return _FOUR_SETTINGS[twin["continuation"], twin["preconditioner"]]

    def verdict(self, run: Run, found: Sequence[Run]) -> str:
        neither, alone, both, late = (_count_and_time(each) for each in found)
        chain = f"CG iterations: {neither} with neither Ñ nor continuation; {alone} with Ñ; {both} with both; "
        chain += f"{late} with both, but Ñ late."
        return chain if run in found else f"{chain} Your run took {_count_and_time(run)}."

    def awaiting(self, run: Run) -> str:
        return f"Your run took {_cost(run)}. Solving the settings of the paper's Figure 6.2…"


KINDS: dict[str, Kind] = {DEFAULT: _Preconditioner(), "continuation": _Continuation(), "four": _FourSettings()}


def offered(spec: RunSpec) -> list[str]:
    """The kinds that apply to its solver."""
    return [name for name, kind in KINDS.items() if kind.applies(spec)]


def places(kind: str, spec: RunSpec, run: Run | None = None) -> list[RunSpec | None]:
    """Empty for a kind that does not apply. `run` is of `spec`, and shows which of its systems had Ñ."""
    return KINDS[kind].places(spec, run) if KINDS[kind].applies(spec) else []


def specs(kind: str, spec: RunSpec, run: Run | None = None) -> list[RunSpec]:
    """The settings to solve beside `spec`."""
    return [twin for twin in places(kind, spec, run) if twin is not None]


def found(kind: str, run: Run, others: Sequence[Run]) -> list[Run]:
    """For each place, the run itself or the latest of `others` that fills it. Empty until all have ended."""
    runs = []
    for twin in places(kind, run.spec, run):
        fitting = [run] if twin is None else [other for other in others if other.spec.acts_as(twin)]
        ended = [each for each in fitting if each.ending and each.last]
        if not ended:
            return []
        runs.append(ended[-1])
    return runs


def sentence(kind: str, run: Run, others: Sequence[Run]) -> str:
    """What the one thing bought, or cost. Empty until the run and its twins among `others` have ended."""
    runs = found(kind, run, others) if run.ending and run.last else []
    return KINDS[kind].verdict(run, runs) if runs else ""


def any_sentence(run: Run, others: Sequence[Run], preferred: str) -> str:
    """Of the first comparison that the run is part of, whether it has the twins or is one of them."""
    runs = [*others, run]
    for kind in dict.fromkeys([preferred, *KINDS]):
        for base in reversed(runs):
            if (base is run or run in found(kind, base, runs)) and (text := sentence(kind, base, runs)):
                return text
    return ""


def late_warning(run: Run, others: Sequence[Run], kind: str) -> str:
    """Says that "late" has not waited, where continuation is off in this run, or in one that seems to be its twin."""
    for other in reversed(others):
        with_it, without = (other, run) if starts_early(run) else (run, other)
        if starts_early(without) and _waits(with_it) and with_it.spec.variant(continuation=False).acts_as(without.spec):
            return (
                _TWO_THINGS if kind == "continuation" else f"{_TWO_THINGS} For a fair test, use the continuation twin."
            )
    return "Without continuation, “late” has Ñ on from the first system." if starts_early(run) else ""


def starts_early(run: Run) -> bool:
    """Whether "late" has Ñ on from the first system, since with no continuation there is nothing to wait for."""
    if not (_is_late(run.spec) and run.records):
        return False
    return not run.spec["continuation"] and run.records[0].preconditioned


def _waits(run: Run) -> bool:
    return _is_late(run.spec) and not _always_preconditioned(run.spec, run)


def _has_preconditioner(spec: RunSpec) -> bool:
    return spec.method.twin is not None and spec.matters(spec.method.twin.option)


def _has_continuation(spec: RunSpec) -> bool:
    return "continuation" in spec.solver_options and spec.options["continuation"].kind is bool


def _offers_late(spec: RunSpec) -> bool:
    option = spec.solver_options.get("preconditioner")
    if option is None or not _has_continuation(spec):
        return False
    return {"never", "always", "late"} <= set(option.choices or ())


def _is_late(spec: RunSpec) -> bool:
    return _offers_late(spec) and spec["preconditioner"] == "late"


def _always_preconditioned(spec: RunSpec, run: Run | None) -> bool:
    """Whether "late" gives every system Ñ. That depends on the data, so with no like run it is the usual case."""
    if run is None or not (run.records and _is_late(run.spec) and run.spec["continuation"] == spec["continuation"]):
        return not spec["continuation"]
    return all(record.preconditioned for record in run.records)


def _with(spec: RunSpec, **changes: Any) -> RunSpec:
    """The settings that the changes leave with no effect go back to their defaults, so moving them solves nothing."""
    twin = spec.variant(**changes)
    idle = {name: twin.defaults[name] for name in spec.solver_options if spec.matters(name) and not twin.matters(name)}
    return twin.variant(**idle)


def _never_continued(with_it: Run, without: Run) -> bool:
    same = [record.objective for record in with_it.records] == [record.objective for record in without.records]
    return same and with_it.converged and without.converged


def _work(run: Run) -> tuple[int, str]:
    """How much a run did, and in what unit: the iterations that its preconditioner would cut, or else products."""
    assert run.last is not None
    if run.spec.method.twin is None:
        return run.last.matvecs, "matrix product"
    if run.spec.method.uses_cg and _has_preconditioner(run.spec):
        return run.last.cg_total, "CG iteration"
    return run.iterations, "iteration"


def _count(run: Run) -> int:
    return _work(run)[0]


def _cost(run: Run) -> str:
    return counted(*_work(run))


def _time(run: Run) -> str:
    assert run.last is not None
    return seconds(run.last.seconds)


def _count_and_time(run: Run) -> str:
    return f"{_count(run):,} ({_time(run)}{'' if run.converged else ', not converged'})"


def _opening(text: str) -> str:
    return text[0].upper() + text[1:]


def _what_it_bought(thing: str, with_it: Run, without: Run) -> str:
    ours, noun = _work(with_it)
    theirs = _count(without)
    times = f"{_time(with_it)} against {_time(without)}"
    if not (with_it.converged and without.converged):
        short = "neither run" if not (with_it.converged or without.converged) else "only one run"
        return f"{short} converged: {_cost(with_it)} with {thing} and {theirs:,} without it ({times})."
    if ours > theirs:
        extra = counted(ours - theirs, f"more {noun}")
        return f"{thing} cost {extra}: {ours:,} instead of {theirs:,} ({times})."
    if ours in (theirs, 0):
        return f"{thing} did not help here: {_cost(with_it)} with it and {theirs:,} without ({times})."
    saved = f"{thing} saved {counted(theirs - ours, noun)}"
    factor = f", {number(theirs / ours)} times fewer" if theirs >= 1.1 * ours else ""
    return f"{saved}: {ours:,} instead of {theirs:,}{factor} ({times})."


def _awaiting_switch(thing: str, run: Run, has_it: bool) -> str:
    ours, theirs = ("With", "without") if has_it else ("Without", "with")
    return f"{ours} {thing}: {_cost(run)}. Solving the same {theirs} it…"
