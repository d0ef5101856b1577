"""Small scans of several slices."""

import h5py
import numpy as np

from solvers.operators import Radon
from solvers.scenarios import scenario

ANGLES = np.linspace(0, 180, 20, endpoint=False)


def write_scan(path, densities=(1, 2, 3)):
    views = (Radon((16, 16), ANGLES) @ scenario(size=16).truth.ravel()).reshape(len(ANGLES), -1)
    with h5py.File(path, "w") as file:
        file["exchange/data"] = np.stack([density * views for density in densities], axis=1)
        file["exchange/theta"] = ANGLES
    return path
