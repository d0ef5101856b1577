"""Small scans, and files that hold them as scanners and other programs would."""

import io

import h5py
import numpy as np
from pydicom import Dataset, FileMetaDataset, uid

from solvers.operators import Radon
from solvers.scenarios.built_in_images import phantom
from solvers.scenarios.mri import coil_maps, smooth_phase

PATIENT = "Zz^Patient-7731"
HEAD = phantom(48)[:, 4:44]
MAPS = coil_maps(HEAD.shape, 4)
MASK = np.random.default_rng(0).random(HEAD.shape) < 0.5
MASK[18:30, 14:26] = True
SLICE = np.pad(phantom(32), ((8, 4), (3, 9))) * 0.05  # off the axis, so that a mirror image or a shift would show


def centred_fft(images):
    return np.fft.fftshift(np.fft.fft2(np.fft.ifftshift(images, (-2, -1)), norm="ortho"), (-2, -1))


def k_space(image=HEAD, maps=MAPS):
    return centred_fft(maps * image * np.exp(1j * smooth_phase(image.shape))) * MASK


def sinogram(angles, **geometry):
    A = Radon(SLICE.shape, angles, **{"detectors": len(SLICE)} | geometry)
    return (A @ SLICE.ravel()).reshape(A.sinogram_shape)


def npy(values):
    np.save(file := io.BytesIO(), values)
    return file.getvalue()


def hdf5(arrays, **attributes):
    with h5py.File(file := io.BytesIO(), "w") as stored:
        stored.attrs.update(attributes)
        for path, values in arrays.items():
            stored[path] = values
    return file.getvalue()


def cfl(name, values):
    header = f"# Dimensions\n{' '.join(map(str, values.shape))} 1 1 \n# Command\nphantom -k\n"
    return [(f"{name}.cfl", values.astype(np.complex64).tobytes("F")), (f"{name}.hdr", header.encode())]


def data_exchange(angles, centre):
    """Slice 1 has the object, and slice 0 only air."""
    white, dark = 900 + 100 * np.cos(np.arange(len(SLICE))), np.full(len(SLICE), 50.0)
    integrals = np.stack([0 * sinogram(angles), sinogram(angles, centre=centre)], axis=1)
    fields = {"data_white": np.tile(white, (3, 2, 1)), "data_dark": np.tile(dark, (3, 2, 1))}
    arrays = {"data": dark + (white - dark) * np.exp(-integrals), "theta": angles, **fields}
    return hdf5({f"exchange/{name}": values for name, values in arrays.items()})


def dicom(pixels, photometric="MONOCHROME2", change=lambda dataset: None, **tags):
    dataset = Dataset()
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = uid.ExplicitVRLittleEndian
    dataset.SOPClassUID, dataset.PatientName, dataset.PatientID = uid.CTImageStorage, PATIENT, PATIENT
    dataset.set_pixel_data(pixels, photometric, 8 * pixels.itemsize)
    dataset.update(tags)
    change(dataset)
    dataset.save_as(file := io.BytesIO(), enforce_file_format=True)
    return file.getvalue()
