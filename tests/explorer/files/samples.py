"""One small problem of each kind, as the files that a user would bring."""

import numpy as np
from scipy import ndimage

from solvers.scenarios.built_in_images import picture
from tests.explorer.files.writers import pillow, written

X = picture("camera", 8)[:, :6]
A = np.random.default_rng(0).standard_normal((30, 48))
B = A @ X.ravel()
PSF = np.array([[0, 60, 0], [60, 240, 60], [0, 60, 0]], np.uint8)
BLURRED = (255 * ndimage.convolve(picture("camera", 16), PSF / PSF.sum())).round().astype(np.uint8)


def csv(array):
    return written(np.savetxt, array, delimiter=",")


A_CSV, B_CSV = ("A.csv", csv(A)), ("b.csv", csv(B))
PHOTO, PSF_PNG = ("photo.png", pillow(BLURRED, "PNG")), ("psf.png", pillow(PSF, "PNG"))


def saved(folder, *files):
    for name, data in files:
        (folder / name).write_bytes(data)
    return [str(folder / name) for name, _ in files]
