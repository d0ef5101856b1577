"""The card that says how someone's files were read, and asks what the files leave open."""

from collections.abc import Callable, Mapping
from typing import Any

from explorer.files.formats.registry import array_suffixes, format_of, image_names, one_of
from explorer.files.reading.content import AUTO, NOISE
from explorer.files.reading.problem_kind import BOXES, KINDS, with_labels
from explorer.files.reading.sinogram import ANGLES
from explorer.files.reading.variable_roles import NONE
from explorer.files_page.loader import joint_name
from explorer.model.opened_files import OpenedFiles
from explorer.widgets.components import Buttons, Form, Text, button
from explorer.widgets.form_fields import choice, field
from solvers.options import Option

_INVITATION = "\n".join(
    [
        "Drop files anywhere on the page, together or one after the other, or press Open…",
        *(f"• {kind.invitation}" for kind in KINDS),
        "• A saved workspace.\n",
        f"Images may be {one_of(image_names())}. Arrays may be {one_of(array_suffixes())} (BART's, with its .hdr).",
    ]
)
_BOX_FOR_QUESTION = {"shape": "shape", "order": "b_order", "angles": "angles"}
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
        self._trouble = Text(tone="error")
        self._title = Text(tone="title")
        self._state = Text()
        self._answers, self._actions = Buttons(self._answer), Buttons(self._act)
        # Two forms, so that an answer that is half typed does not turn up among another scan's choices.
        self._answer_form, self._form = Form(self._type_answer), Form(self._type)
        texts = [self._trouble, self._title, self._state]
        self.parts = [*texts, self._answers, self._answer_form, self._form, self._actions]

    def refresh(self, reading: bool) -> None:
        self._is_reading = reading
        opened_files, question = self._opened_files, self._opened_files.question
        title = with_labels(question.question) if question else joint_name(opened_files.files)
        state = "Reading…" if reading else self._description()
        self._trouble.show(text=with_labels(opened_files.trouble), visible=bool(opened_files.trouble) and not reading)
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
            return with_labels(" ".join(opened_files.dataset.content.notes))
        return ""

    def _field(self, option: Option) -> dict[str, Any]:
        is_answer = self._opened_files.question is not None
        hint = "or type another" if is_answer else "automatic"
        menu = [choice(each, "Automatic" if each == AUTO else in_words(option.name, each)) for each in option.choices]
        text = self._opened_files.typed.get(option.name, option.default)
        return field(option, text, choices=menu or None, placeholder="unknown" if option is NOISE else hint)

    def _options(self) -> list[Option]:
        opened_files = self._opened_files
        if opened_files.question:
            name = _BOX_FOR_QUESTION.get(opened_files.question.role)
            return [BOXES[name]] if name else []
        offered: tuple[Option, ...] = ()
        if opened_files.dataset:
            content = opened_files.dataset.content
            is_lone_array = content.chosen_by == "image" and not format_of(opened_files.files[0][1]).is_image
            offered = (ANGLES,) if is_lone_array else content.form  # with angles, it is read as a sinogram
        # Any others that were given stay too, so that a mistake in them can be corrected.
        given = [option for name, option in BOXES.items() if name in opened_files.choices]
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
        kept = {role: text for role, text in self._opened_files.typed.items() if text not in ("", AUTO)}
        if self._opened_files.files:
            self._read_again(kept | answer)
