"""Runs, as a workspace file holds them."""

import copy
import dataclasses
import re
from typing import Any

import numpy as np

from explorer.files.formats.workspace_zip import DOUBLES, Entry, checked, digest
from explorer.model.run import Run
from explorer.model.settings import RunSpec
from explorer.saving.methods import describe, stand_in
from explorer.workers.messages import STATUSES, Ending, QuantisedArray, Record, Snapshot
from solvers import Status
from solvers.methods import BUILT_IN
from solvers.signals.axes import Axes
from solvers.systems.spectrum import Spectrum

MOST_STEPS = 20_000  # of one run; long runs are thinned to far fewer
_LONGEST_NAME = 200

_NUMBER = int | float
# Format 1's fields. One added later needs a default here, for the files that lack it.
_COUNTS = ("iteration", "matvecs", "cg_iterations", "cg_total", "stage")
_MEASURES = ("objective", "gap", "criterion", "score", "residual", "mu", "c")
_SIDES = ("raw", "preconditioned")


def as_it_stands(run: Run) -> Run:
    """A copy that the run's progress will not change. One that is still going becomes one that was stopped."""
    still = copy.copy(run)
    still.records = list(run.records)
    still.bound = copy.copy(run.bound)
    still.snapshots = copy.copy(run.snapshots)
    still.snapshots.by_iteration = dict(run.snapshots.by_iteration)
    still.end(Ending(Status.CANCELLED.value, "Saved before it ended. The steps so far are kept."))
    return still


def write_run(run: Run) -> dict[str, Any]:
    assert run.ending is not None
    snapshots = run.snapshots.by_iteration
    return {
        "number": run.number,
        "identity": run.identity,
        "name": run.name,
        "colour": run.colour,
        "visible": run.visible,
        **write_settings(run.spec),
        "status": run.ending.status,
        "message": run.ending.message,
        "x": run.ending.x,
        "axes": dataclasses.asdict(run.axes) if run.axes else None,
        "records": [dataclasses.asdict(record) for record in run.records],
        "pictures": _write_stack({k: snapshot.x for k, snapshot in snapshots.items()}),
        "edge_weights": _write_stack({k: each.edge_weights for k, each in snapshots.items() if each.edge_weights}),
        "spectra": _write_spectra(run.spectra),
        "fixed_spectrum": run.fixed_spectrum,
        "spectra_error": run.spectra_error,
        "lower_bound": run.bound.value,
    }


def write_settings(spec: RunSpec) -> dict[str, Any]:
    method = None if spec.method.name in BUILT_IN else describe(spec.method, spec.uses("c"))
    return {"settings": dict(spec), "method": method}


def read_settings(entry: Entry) -> RunSpec:
    settings = entry.get("settings", dict) | (
        {"solver": stand_in(entry.get("method", dict))} if entry.has("method") else {}
    )
    return RunSpec(**{name: checked(name, v, str) if isinstance(v, str) else v for name, v in settings.items()})


def read_run(entry: Entry) -> Run:
    colour, status = entry.get("colour", str), entry.get("status", str)
    if not re.fullmatch(r"#[0-9a-fA-F]{6}", colour) or status not in STATUSES:
        raise ValueError("a run has an unknown colour or status")
    run = Run(entry.get("number", int), read_settings(entry), colour)
    run.name, run.visible = entry.get("name", str)[:_LONGEST_NAME], entry.get("visible", bool)
    run.ending = Ending(status, entry.get("message", str), entry.array("x", DOUBLES) if entry.has("x") else None)
    run.records = [_read_record(each) for each in entry.entries("records", MOST_STEPS)]
    run.identity = _read_identity(entry)
    recorded = set(_ascending([record.iteration for record in run.records]))
    pictures, weights = _read_stack(entry, "pictures", np.uint16), _read_stack(entry, "edge_weights", np.uint8)
    shapes = {packed.shape for packed in pictures.values()} | (set() if run.ending.x is None else {run.ending.x.shape})
    if shapes:
        axes = _read_axes(entry.entry("axes")) if entry.has("axes") else Axes.of(min(shapes))
        fits = shapes == {axes.shape} and all(packed.shape == axes.channel_shape for packed in weights.values())
        if not fits or not pictures.keys() <= recorded:
            raise ValueError(f"the pictures of run {run.number} do not fit its steps")
        run.snapshots.by_iteration = {k: Snapshot(packed, axes, weights.get(k)) for k, packed in pictures.items()}
    run.snapshots.nbytes = sum(snapshot.nbytes for snapshot in run.snapshots.by_iteration.values())
    run.spectra = _read_spectra(entry.entry("spectra")) if entry.has("spectra") else {}
    run.fixed_spectrum, run.spectra_error = entry.get("fixed_spectrum", bool), entry.get("spectra_error", str | None)
    run.bound.value = entry.get("lower_bound", _NUMBER) if entry.has("lower_bound") else 0.0
    if not 0 <= run.bound.value < np.inf:
        raise ValueError("a run's lower bound is negative or not finite")
    return run


def _read_axes(entry: Entry) -> Axes:
    return Axes(
        space=tuple(entry.each("space", int, 3)),
        frames=entry.get("frames", int | None),
        channels=tuple(entry.each("channels", int, 2)),
        spacing=tuple(entry.each("spacing", _NUMBER, 3)) if entry.has("spacing") else None,
    )


def _read_identity(entry: Entry) -> str:
    """An older file gives none, so a run is known by its settings and its steps, with their times."""
    if entry.has("identity"):
        return str(entry.get("identity", str))
    if not (records := entry.get("records", list)):
        return digest(entry.values)
    # A data set has another key in each workspace.
    settings = {name: value for name, value in entry.get("settings", dict).items() if name not in ("image", "data")}
    return digest([settings, records])


def _read_record(entry: Entry) -> Record:
    counts = {name: entry.get(name, int) for name in _COUNTS}
    seconds = entry.get("seconds", _NUMBER)
    if min(counts.values()) < 0 or not 0 <= seconds < np.inf:
        raise ValueError("a step has a negative count or time")
    extras = {checked("a name", k, str): checked(k, v, _NUMBER) for k, v in entry.get("extras", dict).items()}
    if not extras.keys().isdisjoint(_COUNTS):
        raise ValueError("a step has a count twice")
    measures = {name: entry.get(name, _NUMBER | None) for name in _MEASURES}
    return Record(
        **counts, **measures, seconds=seconds, preconditioned=entry.get("preconditioned", bool), extras=extras
    )


def _ascending(iterations: list[int], least: int = 0) -> list[int]:
    if iterations != sorted(set(iterations)) or min(iterations, default=least) < least:
        raise ValueError("a run's steps are out of order")
    return iterations


def _write_stack(stack: dict[int, QuantisedArray]) -> dict[str, Any] | None:
    if not stack:
        return None
    return {
        "iterations": list(stack),
        "levels": np.stack([packed.levels for packed in stack.values()]),
        "ranges": np.array([(packed.low, packed.high) for packed in stack.values()]),
        "complex": any(packed.is_complex for packed in stack.values()),
    }


def _read_stack(run: Entry, key: str, dtype: type) -> dict[int, QuantisedArray]:
    if not run.has(key):
        return {}
    entry = run.entry(key)
    iterations = _ascending(entry.each("iterations", int, MOST_STEPS))
    levels, ranges = entry.array("levels", dtype), entry.array("ranges", shape=(len(iterations), 2))
    is_complex = entry.has("complex") and entry.get("complex", bool)
    fits = levels.ndim - is_complex >= 2 and (not is_complex or levels.shape[-1] == 2)
    if not fits or levels.size == 0 or len(levels) != len(iterations):
        raise ValueError(f"a run's {key} have the wrong shape")
    # Copies, so that thinning the pictures frees their memory.
    return {
        k: QuantisedArray(levels[i].copy(), float(ranges[i, 0]), float(ranges[i, 1]), is_complex)
        for i, k in enumerate(iterations)
    }


def _write_spectra(spectra: dict[int, Spectrum]) -> dict[str, Any] | None:
    if not spectra:
        return None
    entry: dict[str, Any] = {"iterations": list(spectra), "exact": [each.exact for each in spectra.values()]}
    for side in _SIDES:
        parts = [np.array([getattr(s, side), getattr(s, f"{side}_weights")], np.float64) for s in spectra.values()]
        entry |= {side: np.hstack(parts), f"{side}_counts": [part.shape[1] for part in parts]}
    return entry


def _read_spectra(entry: Entry) -> dict[int, Spectrum]:
    iterations = _ascending(entry.each("iterations", int, MOST_STEPS), least=1)
    sides = []
    for side in _SIDES:
        counts = entry.each(f"{side}_counts", int, MOST_STEPS)
        if min(counts, default=0) < 1:
            raise ValueError("a spectrum is empty")
        sides.append(np.hsplit(entry.array(side, shape=(2, sum(counts))), np.cumsum(counts)[:-1]))
    return {
        k: Spectrum(raw[0], after[0], exact, raw[1], after[1])
        for k, exact, raw, after in zip(iterations, entry.each("exact", bool, MOST_STEPS), *sides, strict=True)
    }
