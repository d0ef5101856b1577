"""Files as bytes, written as users' tools write them."""

import io

import numpy as np
from PIL import Image


def written(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def npy(array):
    return written(np.save, array)


def pillow(image, kind, **options):
    return written((image if isinstance(image, Image.Image) else Image.fromarray(image)).save, kind, **options)
