"""The viewer of one tab: the pictures that it holds, its checks and its figure."""

import itertools
import json
from collections.abc import Sequence
from typing import Any

from explorer.model.workspace import Workspace
from explorer.plots.viewer_figure import Layer, View, view_bytes
from explorer.widgets.download_buttons import Offer
from explorer.widgets.layout import column
from explorer.widgets.viewer.at_hand import distinct, of_problem, of_runs, showing_pictures
from explorer.widgets.viewer.checks import Check, NoiseCheck, ProbeCheck
from explorer.widgets.viewer.dialog import ViewerDialog, described
from explorer.widgets.viewer.spot import Spot
from explorer.widgets.viewer.viewed import SIGNED, Viewed
from solvers.arrays import Array

_MOST_CHECKS = 6


class Viewer:
    """It holds the pictures as they were when it opened. `panel` is empty until the first time."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.panel = column(styles={"display": "contents"})
        self.pictures: dict[str, Viewed] = {}
        self.dialog: ViewerDialog | None = None
        self._serial = itertools.count()
        self._check: Check | None = None
        self._finished: list[Check] = []  # these outlast the viewer's closing, since a map can take minutes
        self._noise_norms: dict[Any, float] = {}
        self._exact: dict[Viewed, Array] = {}

    def open(self, first: Viewed, others: Sequence[Viewed] = ()) -> None:
        """Shows `first`. The first of `others` is the one to compare it with, until the user chooses another."""
        workspace = self._workspace
        given = [first, *(each for each in others if each is not first)]
        problem = of_problem(workspace.scenario(workspace.shown if first.spec is None else first.spec))
        at_hand = distinct([*of_runs(workspace, given), *problem])
        new = [each for each in at_hand if not any(each.shows_the_same_as(other) for other in given)]
        self._let_go()
        keys = self._add_all([*given, *new])
        for check in self._finished:
            if self._source_of(check):
                self._add_all(check.pictures)
        self._offer(keys[: min(len(given), 2)], is_check=False)

    def open_from(self, page: Any, picture_key: str) -> None:
        """Opens the picture of the card that has this key, with the rest of those on the page."""
        cards = {card.name: card.pictures() for card in showing_pictures(page)}
        if not cards.get(picture_key):  # it went while the click was on its way
            return
        on_page = [each for pictures in cards.values() for each in pictures]
        # Runs come first: they have better titles than their cards, and know their settings.
        pictures = distinct([*of_runs(self._workspace, on_page), *on_page])
        clicked = cards[picture_key][0]
        first = next((each for each in pictures if each.shows_the_same_as(clicked)), clicked)
        self.open(first, sorted(pictures, key=lambda each: each.scale != first.scale))

    def refresh(self) -> None:
        if self.dialog is None or (check := self._check) is None:
            return
        source = self._source_of(check)
        status = {"working": not check.done, "failed": check.failed, "found": bool(check.pictures), "source": source}
        self.dialog.show(check_json=json.dumps(status | check.progress._asdict()))
        if check.pictures and check not in self._finished:
            self._keep(check)
            self._offer([source, *self._add_all(check.pictures)][-2:], is_check=True)

    def handle(self, message: dict[str, Any]) -> None:
        if self.dialog and (wanted := self.pictures.get(message.get("want", ""))):
            self.dialog.send_values(message["want"], wanted)
            return
        if "closed" in message:
            self._let_go()
        elif "stop" in message:
            self._stop_check()
        elif "check" in message and (answer := self.pictures.get(message["key"])):
            self._stop_check()
            self._check = self._new_check(answer, message)
            self._workspace.begin(self._check)
        self._workspace.param.trigger("view_changed")

    def figure(self, view_json: str) -> Offer:
        asked = json.loads(view_json)
        if not all(key in self.pictures for key in asked["keys"]):
            raise ValueError("The viewer no longer has these pictures: open them again.")
        pair = [self.pictures[key] for key in asked["keys"]]
        view = View.of(asked, [Layer(each.picture, each.scale.colours, each.brightness) for each in pair], SIGNED)
        pool = self._workspace.pool
        return f"view.{asked['kind']}", lambda: pool.call(view_bytes, view, asked["kind"]).result()

    def _new_check(self, answer: Viewed, message: dict[str, Any]) -> Check:
        if message["check"] == "noise":
            return NoiseCheck(self._workspace, answer, self._noise_norms)
        column, row = map(int, message["pixel"])
        pixel = (column,) if answer.picture.is_vector else (row, column)
        spot = Spot(pixel, float(message["width"]), float(message["height"]))
        return ProbeCheck(self._workspace, answer, self._exact, spot)

    def _add_all(self, pictures: Sequence[Viewed]) -> list[str]:
        added = {str(next(self._serial)): each for each in pictures}
        self.pictures |= added
        return list(added)

    def _source_of(self, check: Check) -> str:
        """The key of the answer that it checks; empty if the viewer does not hold that."""
        return next((key for key, each in self.pictures.items() if each.x is check.answer.x), "")

    def _keep(self, check: Check) -> None:
        """It takes the place of the last such check of that answer."""
        alike = [each for each in self._finished if type(each) is type(check) and each.answer.x is check.answer.x]
        others = [each for each in self._finished if each not in alike]
        kept = [*others, check][-_MOST_CHECKS:]
        dropped = [picture for each in self._finished if each not in kept for picture in each.pictures]
        self.pictures = {key: each for key, each in self.pictures.items() if each not in dropped}
        self._finished = kept

    def _offer(self, shown: list[str], is_check: bool) -> None:
        sources = {picture: self._source_of(check) for check in self._finished for picture in check.pictures}
        pictures = [described(each) | {"key": key, "source": sources.get(each)} for key, each in self.pictures.items()]
        offer = json.dumps({"turn": next(self._serial), "pictures": pictures, "shown": shown, "isCheck": is_check})
        self.dialog = self.dialog or ViewerDialog(self.handle, self.figure)
        self.dialog.show(offer_json=offer)
        if not self.panel.objects:
            self.panel.append(self.dialog)

    def _stop_check(self) -> None:
        if self._check:
            self._check.stop()

    def _let_go(self) -> None:
        self._stop_check()
        self._check = None
        self.pictures = {}
        self._exact = {}
        if self.dialog:
            self.dialog.show(offer_json="{}", check_json="{}")
