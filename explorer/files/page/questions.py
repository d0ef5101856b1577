"""The card that says how someone's files were read, and asks what the files leave open."""

from collections.abc import Callable, Mapping
from typing import Any

from explorer.files.formats.image_decoders import image_format
from explorer.files.page.loader import OpenedFiles
from explorer.files.reading.blurred_image import BlurredImage
from explorer.files.reading.flattening_order import ORDERS
from explorer.files.reading.grey_image import Picture
from explorer.files.reading.k_space import KSpace
from explorer.files.reading.measurements import Measurements
from explorer.files.reading.sinogram import Sinogram
from explorer.widgets.components import Buttons, Form, Text, button
from explorer.widgets.form_fields import field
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
        ("centre", "Axis", "The detector on which the axis of rotation falls, counted from 0."),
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


class Questions:
    """`read_again(choices)` is called with all of the choices so far."""

    def __init__(self, opened_files: OpenedFiles, read_again: Callable[[Mapping[str, str]], None]) -> None:
        self._opened_files, self._read_again = opened_files, read_again
        self._typed: dict[str, str] = {}
        self._typed_for: Any = None
        self._offered = _FOR_KIND[Measurements]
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
        hint = "or type another" if question else _AUTO
        fields = [
            field(
                option,
                self._typed.get(option.name, option.default),
                placeholder="unknown" if option is _NOISE else hint,
            )
            for option in self._options()
        ]
        self._form.show(fields=fields, visible=bool(fields))
        self._again.show(visible=bool(fields) and not question)

    def _options(self) -> list[Option]:
        opened_files = self._opened_files
        if opened_files.question:
            return {"shape": [_SHAPE], "order": [_B_ORDER], "angles": [_ANGLES]}.get(opened_files.question.role, [])
        if not opened_files.files:
            return []
        if opened_files.dataset:
            kind = type(opened_files.dataset.content)
            is_array = kind is Picture and not image_format(opened_files.files[0][1])
            self._offered = [_ANGLES] if is_array else _FOR_KIND[kind]
        # After a refusal they stay, with any others that were given, so that the mistake can be corrected.
        given = [each for options in _FOR_KIND.values() for each in options if each.name in opened_files.choices]
        return list({option.name: option for option in (*self._offered, *given)}.values())

    def _type(self, message: dict[str, Any]) -> None:
        self._typed[message["name"]] = message["text"].strip()
        if (question := self._opened_files.question) and question.role == message["name"] and message["text"].strip():
            self._answer({})

    def _answer(self, message: dict[str, Any]) -> None:
        question = self._opened_files.question
        answer = {question.role: message["name"]} if question and message else {}
        kept = {role: text for role, text in self._typed.items() if text not in ("", _AUTO)}
        if self._opened_files.files:
            self._read_again(kept | answer)
