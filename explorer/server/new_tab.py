"""The app for one browser tab."""

from typing import Any

import panel as pn

from explorer.app import Explorer
from explorer.widgets.layout import column


def new_tab() -> Any:
    query = {name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items() if values}
    explorer = Explorer(_link=query)
    pn.state.on_session_destroyed(lambda _: explorer.close())
    return column(explorer, gap=0)
