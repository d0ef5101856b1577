"""Naming runs by what differs between them."""

import zlib
from collections.abc import Sequence
from typing import Any

from explorer.model.choice_labels import choice_label
from explorer.model.data_store import DataStore
from explorer.model.run import Run
from explorer.model.settings import RunSpec
from explorer.model.twins import starts_early
from solvers.scenarios.mri import PAINTED

_MOST_PARTS = 4
# A limit makes no difference to a run that never reaches it.
_LIMITS = {"max_iterations": "iteration_limit", "max_seconds": "time_limit"}


def setting_text(spec: RunSpec, name: str, store: DataStore) -> str:
    option, value = spec.options[name], spec[name]
    if name == "problem":
        return spec.family.label
    if name in ("image", "data"):
        return store.name_of(value)
    if name in ("signal", "dictionary"):
        return choice_label(name, value)
    if name == "schedule" and "continuation" in spec:
        return f"schedule: {choice_label(name, value)}"
    if name == PAINTED:
        return f"painted mask {zlib.crc32(value.encode()) % 4096:03x}" if value else "mask not painted"
    label = (
        option.label
        if len(option.label) < 3 or option.label[:2].isupper()
        else option.label[0].lower() + option.label[1:]
    )
    if spec.method.twin and name == spec.method.twin.option and not spec.preconditioned:
        return "no preconditioner"
    if option.kind is bool:
        return f"{label} {'on' if value else 'off'}"
    if option.kind is str:
        return f"{label} {choice_label(name, value)}"
    return f"{label} = {option.spell(float(f'{value:.3g}') if isinstance(value, float) else value)}"


def _run_setting_text(run: Run, name: str, store: DataStore) -> str:
    if name in ("image", "data") and run.data_name:
        return run.data_name
    if name == "continuation" and starts_early(run):
        return "continuation off (Ñ from the start)"
    return setting_text(run.spec, name, store)


def numbered(runs: Sequence[Run]) -> str:
    """Such as "runs 1, 3"."""
    noun = "runs" if len(runs) > 1 else "run"
    return f"{noun} {', '.join(str(run.number) for run in runs)}"


def shortened(names: Sequence[str], most: int) -> list[str]:
    """At most `most` characters of each. Where that would make two the same, the part that differs is kept."""
    half = (most - 1) // 2

    def cut(name: str) -> str:
        if len(name) <= most:
            return name
        shared = max((_shared_length(name, other) for other in names if other != name), default=0)
        if shared < most - 2:
            return f"{name[: most - 1]}…"
        rest = name[min(shared - 2, len(name) - half) :]
        return f"{name[: most - 1 - half]}…{rest if len(rest) <= half else rest[: half - 1] + '…'}"

    cuts = [cut(name) for name in names]
    # Names that differ in several places may still meet, and are then left whole.
    return [short if cuts.count(short) == names.count(name) else name for name, short in zip(names, cuts, strict=True)]


def _shared_length(one: str, other: str) -> int:
    """How many characters both begin with."""
    differences = (i for i, (ours, theirs) in enumerate(zip(one, other, strict=False)) if ours != theirs)
    return next(differences, min(len(one), len(other)))


def labels(runs: Sequence[Run], store: DataStore) -> dict[int, str]:
    """For each run's number: its own name, or its solver and the settings in which these runs differ."""
    values: dict[str, set[Any]] = {}
    for run in runs:
        # Across families nearly everything differs, and the family's name says it all.
        for name in filter(run.spec.matters, run.spec):
            key = name if name == "problem" else f"{run.spec.family.name}.{name}"
            values.setdefault(key, set()).add(run.spec[name])

    def goes_without_saying(spec: RunSpec, name: str) -> bool:
        """A solver's own default, which all of its runs here have."""
        own = (run.spec[name] for run in runs if run.spec.method is spec.method)
        return name in spec.solver_options and name != "tol" and all(value == spec.defaults[name] for value in own)

    def describe(run: Run) -> str:
        spec = run.spec
        differing = [
            name
            for name in spec
            if name != "solver"
            and (name not in _LIMITS or run.status == _LIMITS[name])
            and spec.matters(name)
            and not goes_without_saying(spec, name)
            and len(values[name if name == "problem" else f"{spec.family.name}.{name}"]) > 1
        ]
        parts = [_run_setting_text(run, name, store) for name in differing]
        more = ["…"] if len(parts) > _MOST_PARTS else []
        return ", ".join([spec.method.label, *parts[:_MOST_PARTS], *more])

    return {run.number: run.name or describe(run) for run in runs}
