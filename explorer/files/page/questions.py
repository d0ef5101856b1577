"""The card that says how someone's files were read, and asks what the files leave open."""

from collections.abc import Callable, Mapping
from typing import Any

from explorer.files.page.loader import OpenedFiles
from explorer.files.reading.flattening_order import ORDERS
from explorer.files.reading.measurements import Measurements
from explorer.widgets.components import Buttons, Form, Text, button
from explorer.widgets.form_fields import field
from solvers.options import Option

_INVITATION = (
    "Drop files anywhere on the page, together or one after the other, or press Open…\n"
    "• An image, to be measured and recovered.\n"
    "• A and b, as .npz, MATLAB .mat, .npy or CSV.\n"
    "• A blurred picture and its point-spread function. Put “psf” in the name of that file.\n"
    "• A saved workspace."
)
_AUTO = "auto"
_SHAPE = Option(name="shape", kind=str, default="", label="Shape", help="Height x width, such as 48x64, or a length.")
_ORDER = Option(
    name="order",
    kind=str,
    default=_AUTO,
    label="Pixel order",
    help="How A flattens an image: row by row as NumPy does, or column by column as MATLAB does.",
    choices=(_AUTO, *ORDERS),
)
_B_ORDER = Option(
    name="b_order",
    kind=str,
    default=_AUTO,
    label="Order of b",
    help="How a 2-D b, such as a sinogram, is flattened to match A's rows. It need not be the pixels' order.",
    choices=(_AUTO, *ORDERS),
)
_NOISE = Option(
    name="noise_norm", kind=str, default="", label="Noise norm", help="‖b − Ax‖ at the true x, if you know it."
)


class Questions:
    """`read_again(choices)` is called with all of the choices so far."""

    def __init__(self, opened_files: OpenedFiles, read_again: Callable[[Mapping[str, str]], None]) -> None:
        self._opened_files, self._read_again = opened_files, read_again
        self._typed: dict[str, str] = {}
        self._typed_for: Any = None
        self._state, self._trouble, self._question = Text(), Text(tone="error"), Text(tone="title")
        self._answers, self._form = Buttons(self._answer), Form(self._type)
        self._again = Buttons(lambda _: self._answer({}), buttons=[button("again", "Read again with these")])
        self.parts = [self._state, self._trouble, self._question, self._answers, self._form, self._again]

    def refresh(self, reading: bool) -> None:
        opened_files, question = self._opened_files, self._opened_files.question
        if self._typed_for is not opened_files.choices:
            self._typed_for, self._typed = opened_files.choices, dict(opened_files.choices)
        state = (
            " ".join(opened_files.dataset.content.notes)
            if opened_files.dataset
            else ""
            if opened_files.files
            else _INVITATION
        )
        state = "Reading…" if reading else state
        self._state.show(text=state, visible=bool(state))
        self._trouble.show(text=opened_files.trouble, visible=bool(opened_files.trouble) and not reading)
        self._question.show(text=question.question if question else "", visible=bool(question))
        answers = [button(each, each, enabled=not reading) for each in (question.candidates if question else ())]
        self._answers.show(buttons=answers, visible=bool(answers))
        hint = "or type another" if question else "unknown"
        fields = [
            field(option, self._typed.get(option.name, option.default), placeholder=hint) for option in self._options()
        ]
        self._form.show(fields=fields, visible=bool(fields))
        self._again.show(visible=bool(fields) and not question)

    def _options(self) -> list[Option]:
        opened_files = self._opened_files
        if opened_files.question:
            return {"shape": [_SHAPE], "order": [_B_ORDER]}.get(opened_files.question.role, [])
        if opened_files.dataset and not isinstance(opened_files.dataset.content, Measurements):
            return [_NOISE]
        return [_SHAPE, _ORDER, _B_ORDER, _NOISE] if opened_files.files else []

    def _type(self, message: dict[str, Any]) -> None:
        self._typed[message["name"]] = message["text"].strip()
        if (question := self._opened_files.question) and question.role == message["name"] and message["text"].strip():
            self._answer({})

    def _answer(self, message: dict[str, Any]) -> None:
        question = self._opened_files.question
        answer = {question.role: message["name"]} if question and message else {}
        unset = ((_ORDER.name, _AUTO), (_B_ORDER.name, _AUTO))
        kept = {role: text for role, text in self._typed.items() if text and (role, text) not in unset}
        if self._opened_files.files:
            self._read_again(kept | answer)
