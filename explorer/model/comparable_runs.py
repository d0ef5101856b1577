"""Which runs may share axes. The page and every export follow this rule."""

from explorer.model.data_store import DataStore
from explorer.model.run import Run
from explorer.model.run_labels import setting_text
from explorer.model.settings import RunSpec

# These fix what is measured, and so the score and its units. Size, ratio, noise, seed and the rest are worth comparing.
_SUBJECT = ("problem", "image", "data", "signal")


def comparable(one: RunSpec, other: RunSpec) -> bool:
    """Whether they are of one family, and of one picture, data set or kind of signal. Their truths may still differ."""
    return all(one.get(name) == other.get(name) for name in _SUBJECT)


def leading_run(runs: list[Run], selected: Run | None) -> Run | None:
    """The run that decides which visible runs are plotted, where no settings do: the selected one, or the latest."""
    shown = [run for run in runs if run.visible and run.records]
    return selected if selected in shown else next(reversed(shown), None)


def subject(spec: RunSpec, store: DataStore) -> str:
    """What comparable runs have in common, in words."""
    return ": ".join(setting_text(spec, name, store) for name in _SUBJECT if name in spec)
