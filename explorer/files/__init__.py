"""Reading and writing the files that users bring and take away."""

from explorer.files.formats.ambiguity import Ambiguous
from explorer.files.reading.open_data import open_data

__all__ = ["Ambiguous", "open_data"]
