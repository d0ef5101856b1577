"""The CS Explorer app. `Explorer()` shows in a notebook cell; `panel serve explorer` serves it."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from explorer.app import Explorer

__all__ = ["Explorer"]


def __getattr__(name: str) -> Any:
    # Workers and the command import this package too, and should not wait for Panel.
    if name == "Explorer":
        from explorer.app import Explorer

        return Explorer
    raise AttributeError(f"module 'explorer' has no attribute {name!r}")
