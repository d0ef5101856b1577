"""One browser tab. If others are opening too, it gets a placeholder at once, and the app once it is admitted."""

import panel as pn

from explorer.app import Explorer
from explorer.server.tab_admission import tab_admission
from explorer.server.timer import call_later
from explorer.widgets.components import Text
from explorer.widgets.layout import column
from explorer.widgets.theme import Theme

_RETRY_SECONDS = 0.1
_WAITING = "CS Explorer is opening for several people at once. Yours will appear here in a moment…"


class NewTab:
    def __init__(self) -> None:
        arguments = pn.state.session_args.items()
        self._query = {name: values[-1].decode(errors="replace") for name, values in arguments if values}
        self.panel = column(gap=0)
        if tab_admission.arrives_alone():
            self._enter()
        else:
            centred = {"padding": "40vh 0", "text-align": "center"}
            self.panel[:] = [Text(text=_WAITING, styles=Theme().variables | centred)]
            pn.state.onload(self._queue)

    def _queue(self) -> None:
        call_later(self._try_to_enter, _RETRY_SECONDS)

    def _try_to_enter(self) -> None:
        if tab_admission.is_open:
            self._enter()
        else:
            self._queue()

    def _enter(self) -> None:
        with tab_admission.passing():
            explorer = Explorer(_link=self._query)
            pn.state.on_session_destroyed(lambda _: explorer.close())
            self.panel[:] = [explorer]
