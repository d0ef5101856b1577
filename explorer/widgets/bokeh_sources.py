"""Filling Bokeh's data sources."""

from collections.abc import Sequence
from typing import Any

from bokeh.models import ColumnDataSource


def assign(source: ColumnDataSource, **columns: list[Any]) -> None:
    """Sets a small source, unless it is unchanged: every change repaints its plots."""
    if source.data != columns:
        source.data = columns


def columns(names: str, rows: Sequence[Sequence[Any]] = ()) -> dict[str, list[Any]]:
    """A `ColumnDataSource`'s data, from rows."""
    return {name: [row[i] for row in rows] for i, name in enumerate(names.split())}
