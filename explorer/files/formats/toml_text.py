"""Reading TOML that a person has edited, and writing its plain values."""

import re
import tomllib
from typing import Any

from explorer.files.formats.size_limits import FileRefused
from explorer.files.formats.text_encoding import encoding_of

_LARGEST_BYTES = 2**20
# What word processors and mail put in place of what was typed.
_AS_TYPED = str.maketrans("“”„‘’−–\u00a0\u202f\u3000", '"""\'\'--   ', "\ufeff\u200b\x1a")
_HOW = 'Write name = value, with words in "quotes" and numbers as in 0.07 or 1e-3.'


def read_toml(data: bytes, name: str) -> dict[str, Any]:
    """A refusal quotes the line that is wrong."""
    if len(data) > _LARGEST_BYTES:
        raise FileRefused(f"{name} is too large to be a settings file.")
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    lines = re.split(r"\r*\n|\r", text.translate(_AS_TYPED))
    if "\0" in text:
        raise FileRefused(f"{name} is not text, so it is no settings file.")
    try:
        return tomllib.loads("\n".join(lines) + "\n")
    except RecursionError:
        raise FileRefused(f"{name} has too many brackets within brackets.") from None
    except ValueError as error:
        if not (found := re.search(r"at line (\d+)", str(error))):
            raise FileRefused(f"{name} has a quote or a bracket that is never closed.") from None
        mend = "It is set twice: keep one." if re.search("overwrite|twice", str(error)) else _HOW
        line = lines[int(found[1]) - 1].strip()[:60]
        raise FileRefused(f"Line {found[1]} of {name} cannot be read: {line!r}. {mend}") from None


def toml_value(text: str) -> str:
    """A number, true or false as it stands, and anything else in quotes. It is all ASCII."""
    if re.fullmatch(r"true|false|-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?(e[-+]?[0-9]+)?", text):
        return text
    return '"' + re.sub(r'[^ -~]|["\\]', lambda found: f"\\U{ord(found[0]):08x}", text) + '"'
