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

from explorer.files.reading.grey_image import picture_from_array, read_picture
from explorer.files.reading.variables import read_variables
from tests.explorer.files.writers import npy, pillow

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


@pytest.mark.slow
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
        (np.ma.masked_equal(GREY, 7), "masked"),
        (list(np.ma.masked_equal(COLOUR, 7)), "masked"),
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


def pages(*entries):
    file = io.BytesIO()
    with tifffile.TiffWriter(file) as writer:
        for array, options in entries:
            writer.write(array, metadata=None, **options)
    return file.getvalue()


def retagged(data, **tags):
    file = io.BytesIO(data)
    with tifffile.TiffFile(file) as opened:
        for tag, value in tags.items():
            opened.pages.first.tags[tag].overwrite(value)
    return file.getvalue()


THUMBNAIL, REDUCED = GREY[::4, ::4], {"subfiletype": 1}


@pytest.mark.parametrize(
    "before",
    [
        [(THUMBNAIL, REDUCED)],
        [(THUMBNAIL, {})],
        [(GREY[:20, :20], REDUCED), (THUMBNAIL, REDUCED)],
        [(rgb(THUMBNAIL), REDUCED | {"subifds": 1})],
        [(GREY > 9, {"subfiletype": 4, "photometric": "mask"})],
    ],
)
def test_a_thumbnail_or_mask_is_passed_over(before):
    picture = read_picture(pages(*before, (GREY, {})), "a")
    np.testing.assert_allclose(picture.pixels, GREY / 255)
    assert "thumbnail" in picture.notes[0]


def test_a_first_page_that_is_no_thumbnail_is_kept():
    pyramid = pages((GREY, {"subifds": 1}), (THUMBNAIL, REDUCED))
    np.testing.assert_allclose(read_picture(pyramid, "a").pixels, GREY / 255)
    picture = read_picture(pages((GREY[:9], {}), (GREY, {})), "a")
    np.testing.assert_allclose(picture.pixels, GREY[:9] / 255)
    assert "larger (33×47)" in picture.notes[0]


def test_a_subifd_is_turned_as_its_page_asks():
    data = pages((THUMBNAIL, REDUCED | {"subifds": 1, "extratags": [(274, "H", 1, 6)]}), (GREY, {}))
    np.testing.assert_allclose(read_picture(data, "a").pixels, np.rot90(GREY, -1) / 255)


TINTED = np.dstack([SMOOTH, SMOOTH[::-1], 255 - SMOOTH])
YCBCR = np.asarray(Image.fromarray(TINTED).convert("YCbCr"))
PLANES = {"photometric": "ycbcr", "planarconfig": "separate"}


@pytest.mark.parametrize(
    "write",
    [
        lambda: tiff(YCBCR, photometric="ycbcr"),
        lambda: tiff(YCBCR.astype(np.uint16) * 257, photometric="ycbcr"),
        lambda: tiff(YCBCR.transpose(2, 0, 1), **PLANES),
        lambda: tiff(YCBCR.transpose(2, 0, 1), **PLANES, compression="jpeg"),
        lambda: tiff(YCBCR, photometric="ycbcr", compression="jpeg2000"),
        lambda: retagged(
            tiff(np.rint(16 + YCBCR * (219 / 255)).astype(np.uint8), photometric="ycbcr"),
            ReferenceBlackWhite=(16, 1, 235, 1, 128, 1, 240, 1, 128, 1, 240, 1),
        ),
    ],
)
def test_ycbcr_tiffs_give_their_luma(write):
    np.testing.assert_allclose(read_picture(write(), "a").pixels, TINTED @ LUMA / 255, atol=0.015)


def test_a_tiff_palette_keeps_its_alpha():
    image = palette_image().convert("PA")
    image.putalpha(Image.fromarray(np.uint8(255 * (GREY > 99))))
    np.testing.assert_allclose(read_picture(pillow(image, "TIFF"), "a").pixels, np.where(GREY > 99, GREY / 255, 1))


def test_a_tiff_that_names_no_colour_model_is_not_inverted():
    unnamed = tiff(GREY).replace(struct.pack("<HHI", 262, 3, 1), struct.pack("<HHI", 263, 3, 1))
    np.testing.assert_allclose(read_picture(unnamed, "a").pixels, GREY / 255)


def test_a_float_tiff_is_read_as_it_shows_beside_other_files():
    signed = GREY / 255 - 0.25
    turned = read_variables(tiff(signed, extratags=[(274, "H", 1, 6)]), "psf.tif")["psf"]
    np.testing.assert_array_equal(turned.values, np.rot90(signed, -1))
    inverted = read_variables(tiff(1 - GREY / 255, photometric="miniswhite"), "psf.tif")["psf"]
    np.testing.assert_allclose(inverted.values, GREY / 255, atol=1e-15)


def test_a_tiffs_no_data_value_is_a_mask():
    no_data = {"extratags": [(42113, "s", 0, "-9999")]}
    np.testing.assert_allclose(read_picture(tiff(GREY / 255, **no_data), "a").pixels, GREY / 255)
    with pytest.raises(ValueError, match="masks 1 of its pixels"):
        read_picture(tiff(np.float32([[0, -9999], [1, 0]]), **no_data), "a")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (lambda: retagged(tiff(YCBCR, photometric="ycbcr"), YCbCrSubSampling=(2, 2)), "subsampling"),
        (lambda: retagged(tiff(GREY), Compression=32809), "compression THUNDERSCAN"),
        (lambda: tiff(np.dstack([GREY] * 4), photometric="separated", extratags=[(332, "H", 1, 2)]), "multi-ink"),
        (lambda: pages((THUMBNAIL, REDUCED | {"subifds": 1}), (DEEP, {"photometric": "cfa"})), "CFA"),
        (lambda: bytes(imagecodecs.jpeg8_encode(DEEP >> 4, bitspersample=12)), "deeper than 8 bits"),
        (lambda: (bmp := pillow(GREY, "BMP"))[:30] + b"" + bmp[31:], "BMP compression"),
    ],
)
def test_a_sound_variant_that_is_not_read_is_not_called_damaged(data, cause):
    with pytest.raises(ValueError, match=cause) as raised:
        read_picture(data(), "a")
    assert "damaged" not in str(raised.value)


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "RGBX", "RGBa", "CMYK", "YCbCr", "HSV", "LAB", "L", "LA", "I", "F"])
def test_a_pillow_image_of_any_mode(mode):
    image = Image.fromarray(TINTED).convert("RGBA" if mode == "RGBa" else "RGB").convert(mode)
    np.testing.assert_allclose(picture_from_array(image).pixels, TINTED @ LUMA / 255, atol=0.04)


def test_a_pillow_images_fourth_channel_and_transparent_colour():
    padded = Image.frombytes("RGBX", (47, 33), np.dstack([rgb(GREY), 0 * GREY]).tobytes())
    np.testing.assert_allclose(picture_from_array(padded).pixels, GREY / 255)
    for mode in ("RGBa", "La"):
        half_covered = Image.new(mode, (2, 2), (*[51] * (len(mode) - 1), 102))
        np.testing.assert_allclose(picture_from_array(half_covered).pixels, 0.2 + 0.6, atol=0.005)
    keyed = Image.open(io.BytesIO(pillow(GREY, "PNG", transparency=7)))
    np.testing.assert_allclose(picture_from_array(keyed).pixels, np.where(GREY == 7, 1, GREY / 255))


@pytest.mark.parametrize("code", range(1, 9))
@pytest.mark.parametrize("kind", ["PNG", "JPEG", "TIFF"])
def test_a_pillow_image_is_turned_once_like_its_file(kind, code):
    data = pillow(rgb(GREY), kind, exif=oriented(code))
    image = Image.open(io.BytesIO(data))
    for each in (image, image, ImageOps.exif_transpose(Image.open(io.BytesIO(data)))):
        np.testing.assert_array_equal(picture_from_array(each).pixels, read_picture(data, "a").pixels)


def test_a_pillow_image_whose_file_is_closed(tmp_path):
    Image.fromarray(GREY).save(tmp_path / "a.png")
    with Image.open(tmp_path / "a.png") as image:
        pass
    with pytest.raises(ValueError, match="closed before load"):
        picture_from_array(image)


@pytest.mark.slow
def test_heavy_libraries_wait_until_needed():
    heavy = "{'h5py', 'tifffile', 'pillow_heif', 'imagecodecs'}"
    code = f"import sys, explorer.files.reading.grey_image; print({heavy} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"
