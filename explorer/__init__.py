"""The CS Explorer app. `Explorer()` shows in a notebook cell; `panel serve explorer` serves it."""

from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from explorer.app import Explorer

__all__ = ["Explorer"]


def _refuse_other_solvers() -> None:
    """A user's own module named `solvers` would be imported in place of the library beside this package."""
    spec = find_spec("solvers")
    if spec is None or spec.origin is None:
        return
    found = Path(spec.origin).parent if spec.submodule_search_locations else Path(spec.origin)
    if found.resolve() != Path(__file__).resolve().parents[1] / "solvers":
        raise ImportError(
            f"{found} hides CS Explorer's own `solvers` package. "
            "Rename it, or work in another folder, and start Python again.",
            name=__name__,  # so that `python -m` prints this with no traceback
        )


# Bokeh also runs this file, under another name, before app_hooks.py has chosen the packages.
if __name__ == "explorer":
    _refuse_other_solvers()


def __getattr__(name: str) -> Any:
    # Workers and the command import this package too, and should not wait for Panel.
    if name == "Explorer":
        from explorer.app import Explorer

        return Explorer
    raise AttributeError(f"module 'explorer' has no attribute {name!r}")
