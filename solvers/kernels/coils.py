"""The passes round parallel MRI's FFTs. Each array has a row for each coil."""

import numpy as np

from solvers.arrays import Array
from solvers.kernels import kernel


@kernel
def gather(spectra: Array, places: Array, phases: Array) -> Array:
    """spectra[:, places] * phases."""
    samples = np.empty((len(spectra), places.size), spectra.dtype)
    for k in range(len(spectra)):
        for i in range(places.size):
            samples[k, i] = spectra[k, places[i]] * phases[i]
    return samples


@kernel
def scatter(samples: Array, places: Array, phases: Array, size: int) -> Array:
    """The conjugate transpose of `gather`."""
    spectra = np.zeros((len(samples), size), samples.dtype)
    for k in range(len(samples)):
        for i in range(places.size):
            spectra[k, places[i]] = samples[k, i] * phases[i].conjugate()
    return spectra


@kernel
def conjugate_sum(weights: Array, rows: Array) -> Array:
    """(weights.conj() * rows).sum(axis=0)."""
    out = np.zeros(rows.shape[1], rows.dtype)
    for k in range(len(rows)):
        for i in range(out.size):
            out[i] += weights[k, i].conjugate() * rows[k, i]
    return out
