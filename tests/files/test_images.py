import io
import struct
import subprocess
import sys
import zlib

import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image, ImageOps

from explorer.files.images import picture_from_array, read_picture
from tests.files.writers import npy, pillow

GREY = np.random.default_rng(0).integers(0, 256, (33, 47), dtype=np.uint8)
COLOUR = np.random.default_rng(1).integers(0, 256, (33, 47, 3), dtype=np.uint8)
DEEP = GREY.astype(np.uint16) * 257
SMOOTH = np.add.outer(np.arange(48) * 2, np.arange(64) * 2).astype(np.uint8)
LUMA = [0.299, 0.587, 0.114]


def tiff(array, **options):
    file = io.BytesIO()
    tifffile.imwrite(file, array, **options)
    return file.getvalue()


def heic(array, mode="L", **options):
    file = io.BytesIO()
    pillow_heif.from_bytes(mode, array.shape[1::-1], array.tobytes()).save(file, quality=-1, **options)
    return file.getvalue()


def png_chunk(kind, body):
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def rgb(grey):
    return np.dstack([grey] * 3)


def palette_image():
    image = Image.fromarray(255 - GREY)
    image.putpalette(np.repeat(np.arange(255, -1, -1, dtype=np.uint8), 3).tobytes())
    return image


def oriented(code):
    exif = Image.Exif()
    exif[274] = code
    return exif


def cmyk():
    return Image.frombytes("CMYK", (47, 33), np.dstack([rgb(0 * GREY), 255 - GREY]).tobytes())


SAME = {
    "png": lambda: pillow(GREY, "PNG"),
    "png rgb": lambda: pillow(rgb(GREY), "PNG"),
    "png opaque alpha": lambda: pillow(np.dstack([GREY, np.full_like(GREY, 255)]), "PNG"),
    "png black ink on nothing": lambda: pillow(np.dstack([rgb(0 * GREY), 255 - GREY]), "PNG"),
    "png 16": lambda: pillow(DEEP, "PNG"),
    "png 8 in 16": lambda: pillow(GREY.astype(np.uint16), "PNG"),
    "png palette": lambda: pillow(palette_image(), "PNG"),
    "bmp": lambda: pillow(GREY, "BMP"),
    "bmp palette": lambda: pillow(palette_image(), "BMP"),
    "gif": lambda: pillow(palette_image(), "GIF"),
    "webp": lambda: pillow(GREY, "WEBP", lossless=True),
    "heic": lambda: heic(GREY),
    "tiff": lambda: tiff(GREY),
    "tiff big-endian 16": lambda: tiff(DEEP, byteorder=">"),
    "tiff big, tiled": lambda: tiff(GREY, bigtiff=True, tile=(16, 16), compression="zlib"),
    "tiff lzw": lambda: pillow(GREY, "TIFF", compression="tiff_lzw"),
    "tiff packbits": lambda: pillow(GREY, "TIFF", compression="packbits"),
    "tiff palette": lambda: pillow(palette_image(), "TIFF"),
    "tiff cmyk": lambda: pillow(cmyk(), "TIFF"),
    "tiff white is zero": lambda: tiff(255 - GREY, photometric="miniswhite"),
    "tiff white is zero 16": lambda: tiff(65535 - DEEP, photometric="miniswhite"),
    "tiff planar": lambda: tiff(np.stack([GREY] * 3), photometric="rgb", planarconfig="separate"),
    "tiff premultiplied": lambda: tiff(np.dstack([rgb(0 * GREY), 255 - GREY]), photometric="rgb", extrasamples=[1]),
    "tiff float": lambda: tiff(GREY / 255, compression="zlib", predictor=True),
    "tiff float counts": lambda: tiff(GREY.astype(np.float32)),
    "npy": lambda: npy(GREY / 255),
    "npy int64": lambda: npy(GREY.astype(np.int64)),
    "npy column-major": lambda: npy(np.asfortranarray(GREY)),
    "npy channels first": lambda: npy(np.stack([GREY] * 3)),
}


@pytest.mark.parametrize("form", SAME)
def test_the_same_picture_in_every_form(form):
    pixels = read_picture(SAME[form](), "PICTURE.JPG").pixels
    assert pixels.dtype == np.float64
    np.testing.assert_allclose(pixels, GREY / 255, rtol=0, atol=1e-14)


@pytest.mark.parametrize(
    "write",
    [
        lambda: pillow(SMOOTH, "JPEG", quality=95),
        lambda: pillow(Image.fromarray(SMOOTH).convert("RGB").convert("CMYK"), "JPEG", quality=95),
        lambda: tiff(rgb(SMOOTH), photometric="rgb", compression="jpeg"),
        lambda: heic(rgb(SMOOTH).astype(np.uint16) * 257, "RGB;16"),
    ],
)
def test_lossy_forms_come_close(write):
    np.testing.assert_allclose(read_picture(write(), "a").pixels, SMOOTH / 255, atol=0.015)


@pytest.mark.parametrize("write", [imagecodecs.png_encode, lambda a: tiff(a, photometric="rgb", compression="lzw")])
def test_sixteen_bit_colour_keeps_its_low_byte(write):
    colour = np.random.default_rng(2).integers(0, 65536, (9, 7, 3), dtype=np.uint16)
    picture = read_picture(bytes(write(colour)), "a")
    np.testing.assert_allclose(picture.pixels, colour @ LUMA / 65535, atol=1e-12)
    assert "Made grey from colour." in picture.notes


@pytest.mark.parametrize("write", [lambda a: pillow(a, "PNG"), tiff, lambda a: tiff(a, bitspersample=12), npy])
def test_twelve_bits(write):
    picture = read_picture(write(np.rint(GREY / 255 * 4095).astype(np.uint16)), "a")
    np.testing.assert_allclose(picture.pixels, GREY / 255, atol=0.5 / 4095)
    assert picture.notes == ("Rescaled from [0, 4095] to [0, 1].",)


@pytest.mark.parametrize(("kind", "options"), [("PNG", {}), ("BMP", {}), ("TIFF", {"compression": "group4"})])
def test_one_bit(kind, options):
    np.testing.assert_array_equal(read_picture(pillow(GREY > 99, kind, **options), "a").pixels, GREY > 99)


@pytest.mark.parametrize(
    ("image", "kind", "key"),
    [
        (GREY, "PNG", 7),
        (DEEP, "PNG", 7 * 257),
        (rgb(GREY), "PNG", (7, 7, 7)),
        (palette_image(), "PNG", 248),
        (palette_image(), "GIF", 248),
    ],
)
def test_a_transparent_colour_becomes_white(image, kind, key):
    picture = read_picture(pillow(image, kind, transparency=key), "a")
    np.testing.assert_allclose(picture.pixels, np.where(GREY == 7, 1, GREY / 255))
    assert "Laid its transparent parts over white." in picture.notes


@pytest.mark.parametrize("code", range(1, 9))
@pytest.mark.parametrize("kind", ["PNG", "JPEG", "TIFF", "WEBP"])
def test_orientation(kind, code):
    data = pillow(rgb(GREY), kind, exif=oriented(code), lossless=True)
    upright = np.asarray(ImageOps.exif_transpose(Image.open(io.BytesIO(data))))[..., 0]
    picture = read_picture(data, "a")
    np.testing.assert_allclose(picture.pixels, upright / 255)
    assert any("Rotated" in note for note in picture.notes) == (code > 1)


def test_heic_is_rotated_once():
    picture = read_picture(heic(SMOOTH, exif=oriented(6).tobytes()), "a")
    np.testing.assert_allclose(picture.pixels, np.rot90(SMOOTH, -1) / 255)
    assert picture.notes == ("Rotated upright, as the file asks.",)


@pytest.mark.parametrize("kind", ["TIFF", "GIF", "PNG", "WEBP"])
def test_the_first_of_several_pages(kind):
    data = pillow(GREY, kind, save_all=True, append_images=[Image.fromarray(255 - GREY)], lossless=True)
    picture = read_picture(data, "a")
    np.testing.assert_allclose(picture.pixels, GREY / 255)
    assert picture.notes[0].startswith("Took the first")


def test_a_24_megapixel_photograph_is_shrunk():
    photograph = Image.fromarray(rgb(SMOOTH)).resize((6000, 4000), Image.Resampling.NEAREST)
    picture = read_picture(pillow(photograph, "JPEG", exif=oriented(8)), "a")
    assert picture.notes[-1] == "Shrunk from 6000×4000 to 1024×683."
    assert picture.pixels.dtype == np.float64
    assert picture.pixels.mean() == pytest.approx(SMOOTH.mean() / 255, abs=0.005)


def test_shrinking_is_alike_in_every_form_and_never_enlarges():
    small = [read_picture(SAME[form](), "a", 20).pixels for form in ("png", "tiff float", "png 16", "gif")]
    assert small[0].shape == (14, 20)
    assert all(np.array_equal(pixels, small[0]) for pixels in small)
    assert read_picture(npy(np.ones((1, 3000))), "a").pixels.shape == (1, 1024)
    assert read_picture(npy(np.ones((1, 3000))), "a", None).pixels.shape == (1, 3000)


@pytest.mark.parametrize(
    ("array", "expected"),
    [
        (np.zeros((2, 2), np.uint16), np.zeros((2, 2))),
        (np.full((2, 2), 0.25), np.full((2, 2), 0.25)),
        (np.full((2, 2), 51, np.uint8), np.full((2, 2), 0.2)),
        (np.full((2, 2), 7.5), np.ones((2, 2))),
        (np.full((2, 2), -7.5), np.zeros((2, 2))),
        ([0, 51, 255], [[0, 0.2, 1]]),
        ([[-1000, 0, 3000]], [[0, 0.25, 1]]),
        ([[0.5, 2.5]], [[0.2, 1]]),
        (COLOUR, COLOUR @ LUMA / 255),
        (COLOUR[:1], COLOUR[:1] @ LUMA / 255),
        (GREY[None, :, :, None], GREY / 255),
        (palette_image(), GREY / 255),
    ],
)
def test_arrays(array, expected):
    np.testing.assert_allclose(picture_from_array(array, "image").pixels, expected)


def test_the_array_given_is_not_shared():
    array = GREY / 255
    assert not np.shares_memory(picture_from_array(array, "image").pixels, array)


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        ([[0, np.nan]], "NaN"),
        ([[1j]], "complex"),
        ([["a"]], "numbers"),
        ([[1, 2], [3]], "ragged"),
        (np.zeros((0, 4)), "0×4"),
        (np.zeros((9, 9, 9)), "9×9×9"),
    ],
)
def test_bad_arrays(array, cause):
    with pytest.raises(ValueError, match=f"^mine .*{cause}"):
        picture_from_array(array, "mine")


@pytest.mark.parametrize("form", ["png", "png 16", "bmp", "gif", "webp", "heic", "tiff", "tiff lzw", "npy", "jpeg"])
@pytest.mark.parametrize("kept", [0.02, 0.6])
def test_truncated_files(form, kept):
    data = pillow(GREY, "JPEG") if form == "jpeg" else SAME[form]()
    with pytest.raises(ValueError, match=r"^cut\.img is .*truncated.*again"):
        read_picture(data[: int(kept * len(data))], "cut.img")


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"", "empty"), (b"BMI,age\n1,2\n", "not an image"), (b"%PDF-1.4", "not an image"), (npy([{}]), "pickled")],
)
def test_other_files(data, cause):
    with pytest.raises(ValueError, match=rf"^a\.png .*{cause}"):
        read_picture(data, "a.png")


@pytest.mark.parametrize("side", [12_500, 100_000])
def test_too_many_pixels_are_refused_from_the_header(side):
    header = png_chunk(b"IHDR", struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0))
    with pytest.raises(ValueError, match="limit is 150 megapixels"):
        read_picture(b"\x89PNG\r\n\x1a\n" + header + png_chunk(b"IDAT", b""), "a")
    file = io.BytesIO(tiff(GREY))
    with tifffile.TiffFile(file) as opened:
        for tag in ("ImageWidth", "ImageLength"):
            opened.pages.first.tags[tag].overwrite(side)
    with pytest.raises(ValueError, match="limit is 150 megapixels"):
        read_picture(file.getvalue(), "a")


def test_a_tiff_that_lacks_its_channels():
    file = io.BytesIO(tiff(GREY))
    with tifffile.TiffFile(file) as opened:
        opened.pages.first.tags["PhotometricInterpretation"].overwrite(2)
    with pytest.raises(ValueError, match="channels are missing"):
        read_picture(file.getvalue(), "a")


def test_heavy_libraries_wait_until_needed():
    heavy = "{'h5py', 'tifffile', 'pillow_heif', 'imagecodecs'}"
    code = f"import sys, explorer.files.images; print({heavy} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"
