"""Reading and writing the files that users bring and take away."""

from explorer.files.choices import Ambiguous
from explorer.files.opening import open_data

__all__ = ["Ambiguous", "open_data"]
