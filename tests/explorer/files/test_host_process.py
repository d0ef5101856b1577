"""Reading a file leaves the settings of the program that hosts us as they were, even for a moment."""

import io
import logging
import threading
import warnings

import pytest
import tifffile
from PIL import Image, ImageFile

from explorer.files.reading.open_data import read_data
from tests.explorer.files.samples import BLURRED, PHOTO
from tests.explorer.files.writers import pillow, written


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "GIF", "BMP", "WEBP"])
def test_the_warnings_filters_are_untouched_during_a_decode(monkeypatch, kind):
    data, load, seen = pillow(BLURRED, kind), ImageFile.ImageFile.load, []

    def watched(image):
        seen.append(list(warnings.filters))
        return load(image)

    monkeypatch.setattr(ImageFile.ImageFile, "load", watched)
    read_data([("a", data)])
    assert seen and all(filters == warnings.filters for filters in seen)


@pytest.mark.filterwarnings("error")
def test_pillows_own_size_limit_is_neither_met_nor_changed(monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 200)
    assert read_data([PHOTO]).pixels.shape == (16, 16)
    assert Image.MAX_IMAGE_PIXELS == 200


def test_only_our_own_tiff_messages_are_hidden(monkeypatch, caplog):
    data, logger, opened = written(tifffile.imwrite, BLURRED), logging.getLogger("tifffile"), tifffile.TiffFile

    def noisy(file: io.BytesIO):
        logger.warning("ours")
        host = threading.Thread(target=logger.warning, args=["the host's"])
        host.start()
        host.join()
        return opened(file)

    monkeypatch.setattr(tifffile, "TiffFile", noisy)
    read_data([("a", data)])
    assert caplog.messages == ["the host's"]
    assert not logger.handlers and not logger.filters
