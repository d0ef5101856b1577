"""The memory of a large CT problem, and real scans against their references: `python -m benchmarks.scans`."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from scipy import ndimage
from skimage.transform import iradon

from benchmarks.ipm_memory import peak_bytes
from benchmarks.mri import bart, read_from_bart, write_for_bart
from explorer.files import open_data
from solvers import solve
from solvers.arrays import Array
from solvers.diagnostics.quality import relative_error
from solvers.scenarios import scenario


def large_ct() -> None:
    case = scenario("ct", size=512, views=180, lower=0)
    result = solve(case.problem)
    print(f"CT, 512², 180 views: {result.status} after {result.iterations} iterations and {result.seconds:.0f} s")
    print(f"  {case.score(result.x):.1f} dB, peak memory {peak_bytes() / 1e6:.0f} MB")


def bart_image(k_space: Array, *options: str) -> Array:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_for_bart(folder, "k", k_space)
        bart(folder, "ecalib", "-m1", "k", "maps")
        bart(folder, "pics", "-S", *options, "-R", "T:3:0:0.005", "k", "maps", "x")
        return np.abs(read_from_bart(folder, "x"))


def brain(path: Path) -> None:
    case = open_data(path)
    result = solve(case.problem)
    print(f"Brain: {result.status} after {result.seconds:.1f} s")
    for label, options in (("its defaults", ()), ("300 iterations", ("-i", "300"))):
        wanted = bart_image(np.load(path), *options)
        ours, guess = (relative_error(np.abs(x), wanted.astype(float)) for x in (result.x, case.first_guess))
        print(f"  {ours:.1%} from BART with {label}; zero-filled, {guess:.1%}")


def tooth(path: Path) -> None:
    whole, case = open_data(path, slice=1, size=160).problem, open_data(path, slice=1, size=160, views=20, lower=0)
    centred = ndimage.shift(whole.b.reshape(-1, 160), (0, 80 - whole.A.centre), order=1)
    wanted, result = iradon(centred.T, whole.A.angles, output_size=160), solve(case.problem)
    ours, guess = (relative_error(x, wanted) for x in (result.x, case.first_guess))
    print(f"Tooth, 20 views: {result.status} after {result.seconds:.1f} s")
    print(f"  {ours:.1%} from scikit-image's back-projection of all views; that of the 20, {guess:.1%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--brain", type=Path, help="cartesian_ksp.npy; needs the bart command")
    parser.add_argument("--tooth", type=Path, help="tooth.h5")
    arguments = parser.parse_args()
    large_ct()
    if arguments.brain:
        brain(arguments.brain)
    if arguments.tooth:
        tooth(arguments.tooth)
