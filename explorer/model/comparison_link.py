"""The `compare` parameter of a link, such as `twin;mu:0.001;solver:admm,tol:0.01`.

Each entry is one more run, given by how its settings differ from the link's own. Without the parameter, it is `twin`.
"""

from collections.abc import Sequence

from explorer.model import twins
from explorer.model.comparable_runs import comparable
from explorer.model.run import PALETTE
from explorer.model.settings import RunSpec

_TWIN, _NONE = "twin", "none"
MOST_COMPARED = len(PALETTE) - 1


def comparison_texts(spec: RunSpec, with_twin: bool, others: Sequence[RunSpec]) -> dict[str, str]:
    """The parameter, unless it would say what its absence does."""
    entries = [_TWIN] if with_twin else []
    for other in (other for other in others if comparable(other, spec) and other != spec):
        base = spec.changed(solver=other.solver)
        names = [name for name in other if other[name] != (spec if name == "solver" else base)[name]]
        entries.append(
            _TWIN
            if other in twins.specs(twins.DEFAULT, spec)
            else ",".join(f"{n}:{other.options[n].spell(other[n])}" for n in names)
        )
    text = ";".join(list(dict.fromkeys(entries))[:MOST_COMPARED]) or _NONE
    return {} if text == _TWIN else {"compare": text}


def parse_comparison(spec: RunSpec, text: str | None) -> tuple[bool, list[RunSpec], list[str]]:
    """Whether the twin is wanted, the other runs, and a complaint for each entry that is left out."""
    entries = [_TWIN] if text is None else list(dict.fromkeys(filter(None, map(str.strip, text.split(";")))))
    complaints = [f"A link can compare {MOST_COMPARED} runs with its own."] if len(entries) > MOST_COMPARED else []
    others = []
    for entry in (entry for entry in entries[:MOST_COMPARED] if entry not in (_TWIN, _NONE)):
        try:
            others.append(_changed(spec, entry))
        except (ValueError, TypeError) as error:
            complaints.append(f"In compare: {error}")
    return _TWIN in entries, others, complaints


def _changed(spec: RunSpec, entry: str) -> RunSpec:
    pairs = [part.partition(":") for part in entry.split(",")]
    if not all(colon for _, colon, _ in pairs):
        raise ValueError(f"{entry[:40]!r} is not twin, none, or changes such as mu:0.001,rho:2.")
    other = spec
    for name, _, text in sorted(pairs, key=lambda pair: pair[0].strip() != "solver"):
        other = other.changed(**{name.strip(): other.option(name.strip()).parse(text.strip())})
    if not comparable(other, spec):
        raise ValueError("runs on another problem or picture cannot share its plots.")
    return other
