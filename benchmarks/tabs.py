"""A tab without a browser: it speaks the page's protocol, so that one machine can play a whole class."""

import asyncio
import contextlib
import json
import re
import time
import uuid
from collections.abc import Iterator
from typing import Any

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

_GOING = ("Starting", "Waiting", "Running")


def _models(value: Any) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict) and value.get("type") == "object":
        yield value
    for child in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from _models(child)


def _components(message: dict[str, Any], kind: str) -> list[str]:
    return [model["id"] for model in _models(message) if model.get("attributes", {}).get("class_name") == kind]


class Tab:
    """`lines` gathers every status line that this tab has been sent, and `legends` every legend.

    `readings` has the times at which a lesson's live numbers changed.
    """

    async def connect(self, url: str, query: str = "") -> None:
        began = time.perf_counter()
        page = (await AsyncHTTPClient(max_clients=100).fetch(url + query, request_timeout=300)).body.decode()
        self.page_seconds = time.perf_counter() - began
        token = re.findall(r'"token":\s*"([^"]+)"', page)[0]
        self._socket = await websocket_connect(
            HTTPRequest(f"ws{url[4:]}/ws", connect_timeout=300, request_timeout=300), subprotocols=["bokeh", token]
        )
        self._next_frame: Any = None
        self.lines: list[str] = []
        self.legends: list[str] = []
        self.readings: list[float] = []
        for _ in range(3):  # the parts of the server's greeting
            await self._receive()

    async def pull(self) -> dict[str, Any]:
        await self._send("PULL-DOC-REQ", {})
        while "doc" not in (message := await self._receive()):
            pass
        return message

    async def open(self, url: str, query: str = "") -> "Tab":
        await self.connect(url, query)
        message = await self.pull()
        await self._event({"name": "document_ready", "values": {"type": "map"}})
        place = int("lesson=" in query)  # a lesson's own form and buttons follow those of the controls
        self._buttons, self._form = (_components(message, kind)[place] for kind in ("Buttons", "Form"))
        self._status = _components(message, "StatusBar")[0]
        while not _components(message, "Heading"):  # the plots come later
            message = await self._receive()
        return self

    async def turn(self, name: str) -> None:
        """Presses a lesson's "next" or "back", and waits for that step's text."""
        await self._tell(self._buttons, name=name)
        while not any(event.get("attr") == "content" for event in await self._listen()):
            pass

    async def watch(self, seconds: float) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while True:
                    await self._listen()

    async def run(self) -> str:
        """Presses Run, and gives the status line that the run ends with."""
        await self._tell(self._buttons, name="run")
        start = len(self.lines)
        while not any(line.startswith(_GOING) for line in self.lines[start:]) or self.lines[-1].startswith(_GOING):
            await self._listen()
        return self.lines[-1]

    async def drag(self, name: str, value: float) -> float:
        """Moves a slider. Once the server has taken the value, gives the pause that it asks for before the next."""
        await self._tell(self._form, name=name, text=str(value), dragged=True)
        while not (found := re.search(r'"pause", ([\d.e-]+)', json.dumps(await self._listen()))):
            pass
        return float(found[1])

    async def until(self, text: str) -> None:
        while not (self.lines and self.lines[-1].startswith(text)):
            await self._listen()

    async def _listen(self) -> list[dict[str, Any]]:
        for event in (events := (await self._receive()).get("events", [])):
            if event.get("attr") == "frame":
                await self._tell(self._status, drawn=event["new"])
            elif event.get("attr") == "legend":
                self.legends.append(json.dumps(event["new"]))
            elif event.get("attr") == "line":
                self.lines.append(event["new"])
            elif event.get("attr") == "paragraphs":
                self.readings.append(time.perf_counter())
        return events

    def close(self) -> None:
        self._socket.close()

    async def _tell(self, model: str, **message: Any) -> None:
        entries = [["model", {"id": model}], ["data", {"type": "map", "entries": list(message.items())}]]
        await self._event({"name": "data_event", "values": {"type": "map", "entries": entries}})

    async def _event(self, event: dict[str, Any]) -> None:
        sent = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": {"type": "event", **event}}
        await self._send("PATCH-DOC", {"events": [sent]})

    async def _send(self, kind: str, content: dict[str, Any]) -> None:
        parts: tuple[dict[str, Any], ...] = ({"msgid": uuid.uuid4().hex, "msgtype": kind}, {}, content)
        for written in [self._socket.write_message(json.dumps(part)) for part in parts]:
            await written

    async def _receive(self) -> dict[str, Any]:
        while True:
            self._next_frame = self._next_frame or asyncio.ensure_future(self._socket.read_message())
            frame, self._next_frame = await asyncio.shield(self._next_frame), None  # `watch` must lose none
            if frame is None:
                raise ConnectionError("The server closed the connection.")
            if isinstance(frame, str):
                return json.loads(frame)
