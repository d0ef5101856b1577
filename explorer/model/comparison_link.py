"""The `compare` parameter of a link, such as `twin;mu:0.001;solver:admm,tol:0.01`.

An entry is a kind of twin, or one more run, given by how its settings differ from the link's own.
Without the parameter, it is `twin`.
"""

from collections.abc import Sequence

from explorer.model import twins
from explorer.model.comparable_runs import comparable
from explorer.model.run import PALETTE
from explorer.model.settings import RunSpec

_TWIN = twins.KINDS[twins.DEFAULT].word
_NONE = "none"
_KINDS = {kind.word: name for name, kind in twins.KINDS.items()}
MOST_COMPARED = len(PALETTE) - 1


def comparison_texts(spec: RunSpec, kind: str, others: Sequence[RunSpec]) -> dict[str, str]:
    """The parameter, unless it would say what its absence does. `kind` is empty for no twin."""
    entries = [twins.KINDS[kind].word] if kind else []
    said_as_twin = twins.specs(twins.DEFAULT, spec) if kind in ("", twins.DEFAULT) else []
    for other in (other for other in others if comparable(other, spec) and other != spec):
        entries.append(_TWIN if other in said_as_twin else _differences(other, spec))
    text = ";".join(list(dict.fromkeys(entries))[:MOST_COMPARED]) or _NONE
    return {} if text == _TWIN else {"compare": text}


def parse_comparison(spec: RunSpec, text: str | None) -> tuple[str, list[RunSpec], list[str]]:
    """The kind of twin (empty for none), the other runs, and a complaint for each entry that is left out."""
    entries = [_TWIN] if text is None else list(dict.fromkeys(filter(None, map(str.strip, text.split(";")))))
    complaints = [f"A link can compare {MOST_COMPARED} runs with its own."] if len(entries) > MOST_COMPARED else []
    kind = ""
    others = []
    for entry in entries[:MOST_COMPARED]:
        try:
            if entry in _KINDS:
                kind = _kind(spec, entry, kind)
            elif entry != _NONE:
                others.append(_changed(spec, entry))
        except (ValueError, TypeError) as error:
            complaints.append(f"In compare: {error}")
    return kind, others, complaints


def _differences(other: RunSpec, spec: RunSpec) -> str:
    base = spec.changed(solver=other.solver)
    names = [name for name in other if other[name] != (spec if name == "solver" else base)[name]]
    return ",".join(f"{name}:{other.options[name].spell(other[name])}" for name in names)


def _kind(spec: RunSpec, entry: str, earlier: str) -> str:
    if earlier:
        raise ValueError(f"{entry} is a second kind of twin, and a link has one.")
    if entry != _TWIN and _KINDS[entry] not in twins.offered(spec):
        raise ValueError(f"{entry} does not apply to {spec.method.name}.")
    return _KINDS[entry]


def _changed(spec: RunSpec, entry: str) -> RunSpec:
    pairs = [part.partition(":") for part in entry.split(",")]
    if not all(colon for _, colon, _ in pairs):
        raise ValueError(f"{entry[:40]!r} is not {', '.join(_KINDS)}, none, or changes such as mu:0.001,rho:2.")
    other = spec
    for name, _, text in sorted(pairs, key=lambda pair: pair[0].strip() != "solver"):
        other = other.changed(**{name.strip(): other.option(name.strip()).parse(text.strip())})
    if not comparable(other, spec):
        raise ValueError("runs on another problem or picture cannot share its plots.")
    return other
