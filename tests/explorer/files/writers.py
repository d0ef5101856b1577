"""Files as bytes, written as users' tools write them."""

import io

import h5py
import numpy as np
import scipy.io
from PIL import Image
from scipy import sparse


def written(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def npy(array):
    return written(np.save, array)


def pillow(image, kind, **options):
    return written((image if isinstance(image, Image.Image) else Image.fromarray(image)).save, kind, **options)


def npz(**arrays):
    return written(np.savez_compressed, **arrays)


def mat(compressed=True, **arrays):
    return written(scipy.io.savemat, arrays, do_compression=compressed)


def csv(array, **options):
    return written(np.savetxt, array, delimiter=",", **options)


def hdf5(fill, matlab=True):
    """`fill` is given the open file."""
    file = io.BytesIO()
    with h5py.File(file, "w", userblock_size=512 if matlab else 0) as opened:
        fill(opened)
    header = b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" if matlab else b""
    return header + file.getvalue()[len(header) :]


def mat73(**arrays):
    """MATLAB's layout: dense arrays transposed, sparse ones by columns, and a group for a struct."""

    def fill(group, arrays):
        for key, value in arrays.items():
            if isinstance(value, dict):
                fill(group.create_group(key), value)
            elif sparse.issparse(value):
                item, columns = group.create_group(key), sparse.csc_array(value)
                item.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
                item["data"], item["ir"], item["jc"] = (
                    columns.data,
                    np.uint64(columns.indices),
                    np.uint64(columns.indptr),
                )
            else:
                text = isinstance(value, str)
                values = np.uint16([*value.encode()]) if text else value
                item = group.create_dataset(key, data=np.atleast_2d(values).T, compression="gzip")
                item.attrs["MATLAB_class"] = np.bytes_("char" if text else "double")

    return hdf5(lambda file: fill(file, arrays))


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else matrix
