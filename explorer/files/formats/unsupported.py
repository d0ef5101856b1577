"""Formats that users bring and that are not read, so that a sound file is refused by name and not as damaged."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from explorer.files.formats.ambiguity import Ambiguous
from explorer.files.formats.size_limits import FileRefused

_AS_IMAGE = "save it as PNG or TIFF"
_AS_ARRAY = "save its arrays as .npy, .npz or .mat"
_AS_EITHER = "save the picture as TIFF, PNG or .npy"
_AS_TABLE = "export it as CSV"

# What the file is, a pattern for its first bytes, and the mend. The first match counts.
_FORMATS = (
    ("half of a two-file NIfTI or Analyze volume", rb".{344}ni1\0|.{4}ni2\0", "save it as one .nii file"),
    ("a FITS file", rb"SIMPLE  = ", _AS_EITHER),
    ("an NRRD file", rb"NRRD000\d", _AS_EITHER),
    ("an MRC file", rb".{208}MAP [\x44\x11]", _AS_EITHER),
    ("a classic netCDF file", rb"CDF[\x01\x02\x05]", _AS_ARRAY),
    ("a MATLAB v4 file", rb"[\0-\x34]\0{3}.{8}[\0\x01]\0{3}[\x02-\x40]\0{3}[A-Za-z]\w*\0", "save it with `save -v7`"),
    ("in Octave's binary format", rb"Octave-1-[LB]", "save it with `save -v7`"),
    ("a Python pickle", rb"\x80[\x02-\x05]", _AS_ARRAY),
    ("a Parquet or Arrow table", rb"PAR1\x15|ARROW1\0", _AS_TABLE),
    ("an old or encrypted Office file", rb"\xd0\xcf\x11\xe0", _AS_TABLE),
    ("an AVIF image", rb".{4}ftyp(.{4}){0,6}avi[fs]", _AS_IMAGE),
    ("a JPEG 2000 image", rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51", _AS_IMAGE),
    ("a JPEG XL image", rb"\0\0\0\x0cJXL |\xff\x0a", _AS_IMAGE),
    ("a Netpbm image", rb"P[1-6Ff]\s+(#[^\n]*\s+){0,9}\d+ \d+\s", _AS_IMAGE),
    ("a Photoshop image", rb"8BPS\0", _AS_IMAGE),
    ("an OpenEXR image", rb"\x76\x2f\x31\x01", _AS_IMAGE),
    ("a camera's raw file", rb"IIR[OS]\x08|IIU\0|FUJIFILMCCD|II\*\0.{4}CR\x02|.{4}ftypcrx ", _AS_IMAGE),
    ("not an image but a PDF, PostScript or SVG drawing", rb"%PDF-|%!PS|(<\?xml.{0,400})?<svg", _AS_IMAGE),
    ("a video", rb".{4}ftyp(isom|mp4|qt  |M4V)|RIFF.{4}AVI |\x1a\x45\xdf\xa3", "save one frame as PNG"),
    ("a sound file", rb"RIFF.{4}WAVE|fLaC[\0\x80]|OggS\0|ID3[\x02-\x04]", _AS_ARRAY),
    (
        "a compressed file or an archive",
        rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!\x1a|.{257}ustar[\0 ]",
        "unpack it first",
    ),
)


@contextmanager
def naming_other_formats(data: bytes, name: str) -> Iterator[None]:
    """Only a refusal is reworded: some files are sound in two formats, as a camera's raw file can be a TIFF too."""
    try:
        yield
    except Ambiguous:
        raise
    except FileRefused:
        for kind, start, mend in _FORMATS:
            if re.match(start, data[:1024], re.DOTALL):
                raise FileRefused(f"{name} is {kind}, which is not read here: {mend}.") from None
        raise
