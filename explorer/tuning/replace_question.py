"""Asking before new work takes the place of earlier results."""

from typing import Any

from explorer.widgets.components import button


def replace_buttons(noun: str) -> list[dict[str, Any]]:
    """Keep lies where the button that asked was, so that a double click erases nothing."""
    return [
        button("keep", "Keep", f"Leaves this {noun} as it is.", style="primary"),
        button("replace", "Replace", f"Erases this {noun}, and starts the new one."),
    ]
