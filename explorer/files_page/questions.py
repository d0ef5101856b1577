"""The card that says how someone's files were read, and asks what the files leave open."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from explorer.files.formats.registry import format_of
from explorer.files.reading.blurred_image import BlurredImage
from explorer.files.reading.flattening_order import ORDERS
from explorer.files.reading.grey_image import Picture
from explorer.files.reading.k_space import KSpace
from explorer.files.reading.measurements import Measurements
from explorer.files.reading.sinogram import Sinogram
from explorer.files.reading.variable_roles import NONE
from explorer.files_page.loader import joint_name
from explorer.model.opened_files import OpenedFiles
from explorer.widgets.components import Buttons, Form, Text, button
from explorer.widgets.form_fields import choice, field
from solvers.options import Option

_INVITATION = (
    "Drop files anywhere on the page, together or one after the other, or press Open…\n"
    "• An image, to be measured and recovered; DICOM and NIfTI too.\n"
    "• MRI k-space, as .npy, .npz, .mat, .h5, or BART's .cfl with its .hdr.\n"
    "• A CT sinogram, as Data Exchange .h5, a Helsinki .mat, or an array with “sinogram” in its name.\n"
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
_SLICE, _ANGLES, _CENTRE, _DISTANCE, _COIL_AXIS = (
    Option(name=name, kind=str, default="", label=label, help=help)
    for name, label, help in (
        ("slice", "Slice", "Counted from 0; by default the middle one."),
        ("angles", "Angles", "Of a sinogram's views, in degrees: 0:180 is evenly spaced, with the end left out."),
        ("centre", "Axis (centre)", "The detector on which the axis of rotation falls, counted from 0."),
        ("source_distance", "Source distance", "For a fan beam: from the source to the axis, in detector widths."),
        ("coil_axis", "Coil axis", "Counted from 0, or none."),
    )
)
_ZERO_FREQUENCY, _IMAGE_ORIGIN = (
    Option(name=name, kind=str, default=_AUTO, label=label, help=help, choices=(_AUTO, "middle", "corner"))
    for name, label, help in (
        ("zero_frequency", "Zero frequency", "Where it lies in the array."),
        ("image_origin", "Image origin", "Change this if the image's quarters are swapped."),
    )
)
_FOR_KIND = {
    Picture: [_SLICE],
    BlurredImage: [_NOISE],
    KSpace: [_SLICE, _COIL_AXIS, _ZERO_FREQUENCY, _IMAGE_ORIGIN, _NOISE],
    Sinogram: [_SLICE, _ANGLES, _CENTRE, _DISTANCE, _NOISE],
    Measurements: [_SHAPE, _ORDER, _B_ORDER, _NOISE],
}
_FOR_QUESTION = {"shape": [_SHAPE], "order": [_B_ORDER], "angles": [_ANGLES]}
_LABELS = {each.name: each.label for options in _FOR_KIND.values() for each in options if "_" in each.name}
_KEYWORD = re.compile(rf"\b(choose|give|set|as) ({'|'.join(_LABELS)})\b")
_ORDER_WORDS = {"row-major": "Row by row (NumPy)", "column-major": "Column by column (MATLAB)"}
_PLACE_WORDS = {"middle": "Middle", "corner": "Corner"}
_YES_OR_NO = {"yes": "Yes", "no": "No"}
_WORDS = {
    "order": _ORDER_WORDS,
    "b_order": _ORDER_WORDS,
    "zero_frequency": _PLACE_WORDS,
    "image_origin": _PLACE_WORDS,
    "header": _YES_OR_NO,
    "index": _YES_OR_NO,
    "decimal": {"point": "Decimal point", "comma": "Decimal comma"},
}


def in_words(role: str, value: str) -> str:
    """What a menu or a button calls this choice. A variable keeps its name."""
    if value == NONE:
        return "None"
    if role == "shape":
        return value.replace("x", " × ") if "x" in value else f"A vector of {value}"
    if role == "coil_axis":
        return f"Axis {value}"
    return _WORDS.get(role, {}).get(value, value)


def _with_labels(message: str) -> str:
    """Messages name a choice by its keyword in Python. Here it is a box, with a label."""
    return _KEYWORD.sub(lambda found: f"{found[1]} “{_LABELS[found[2]]}”", message)


class Questions:
    """`read_again(choices)` is called with all of the choices so far."""

    def __init__(
        self,
        opened_files: OpenedFiles,
        read_again: Callable[[Mapping[str, str]], None],
        cancel: Callable[[], None] | None = None,
    ) -> None:
        self._opened_files, self._read_again = opened_files, read_again
        self._cancel = cancel or opened_files.cancel
        self._is_reading = False
        self._trouble, self._title, self._state = Text(tone="error"), Text(tone="title"), Text()
        self._answers, self._actions = Buttons(self._answer), Buttons(self._act)
        # Two forms, so that an answer that is half typed does not turn up among another scan's choices.
        self._answer_form, self._form = Form(self._type_answer), Form(self._type)
        texts = [self._trouble, self._title, self._state]
        self.parts = [*texts, self._answers, self._answer_form, self._form, self._actions]

    def refresh(self, reading: bool) -> None:
        self._is_reading = reading
        opened_files, question = self._opened_files, self._opened_files.question
        title = _with_labels(question.question) if question else joint_name(opened_files.files)
        state = "Reading…" if reading else self._description()
        self._trouble.show(text=_with_labels(opened_files.trouble), visible=bool(opened_files.trouble) and not reading)
        self._title.show(text=title, visible=bool(title))
        self._state.show(text=state, visible=bool(state))
        answers = []
        if question:
            answers = [button(each, in_words(question.role, each), enabled=not reading) for each in question.candidates]
        self._answers.show(buttons=answers, visible=bool(answers))
        fields = [self._field(option) for option in self._options()]
        used, idle = (self._answer_form, self._form) if question else (self._form, self._answer_form)
        used.show(fields=fields, visible=bool(fields))
        idle.show(fields=[], visible=False)
        actions = []
        if fields and not question:
            actions.append(button("again", "Read again with these"))
        if opened_files.is_unsettled:
            actions.append(button("cancel", "Cancel", "Leaves your data as it was."))
        self._actions.show(buttons=actions, visible=bool(actions))

    def _description(self) -> str:
        opened_files = self._opened_files
        if not opened_files.files:
            return _INVITATION
        if opened_files.dataset and not opened_files.is_unsettled:
            return _with_labels(" ".join(opened_files.dataset.content.notes))
        return ""

    def _field(self, option: Option) -> dict[str, Any]:
        is_answer = self._opened_files.question is not None
        hint = "or type another" if is_answer else "automatic"
        menu = [choice(each, "Automatic" if each == _AUTO else in_words(option.name, each)) for each in option.choices]
        text = self._opened_files.typed.get(option.name, option.default)
        return field(option, text, choices=menu or None, placeholder="unknown" if option is _NOISE else hint)

    def _options(self) -> list[Option]:
        opened_files = self._opened_files
        if opened_files.question:
            return _FOR_QUESTION.get(opened_files.question.role, [])
        offered = []
        if opened_files.dataset:
            kind = type(opened_files.dataset.content)
            is_array = kind is Picture and not format_of(opened_files.files[0][1]).is_image
            offered = [_ANGLES] if is_array else _FOR_KIND[kind]
        # Any others that were given stay too, so that a mistake in them can be corrected.
        given = [each for options in _FOR_KIND.values() for each in options if each.name in opened_files.choices]
        return list({option.name: option for option in (*offered, *given)}.values())

    def _type(self, message: dict[str, Any]) -> None:
        self._opened_files.typed[message["name"]] = message["text"].strip()
        self.refresh(self._is_reading)  # a row of choices is only marked once it is sent back

    def _type_answer(self, message: dict[str, Any]) -> None:
        if question := self._opened_files.question:
            self._type(message)
            if question.role == message["name"] and message["text"].strip():
                self._answer({})

    def _act(self, message: dict[str, Any]) -> None:
        if message["name"] == "cancel":
            self._cancel()
        else:
            self._answer({})

    def _answer(self, message: dict[str, Any]) -> None:
        question = self._opened_files.question
        answer = {question.role: message["name"]} if question and message else {}
        kept = {role: text for role, text in self._opened_files.typed.items() if text not in ("", _AUTO)}
        if self._opened_files.files:
            self._read_again(kept | answer)
