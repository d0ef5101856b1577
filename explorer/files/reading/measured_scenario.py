"""From a user's measurements, of any kind, to the scenario that their settings ask for, bounds apart."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from explorer.files.reading.blurred_image import BlurredImage
from explorer.files.reading.k_space import KSpace
from explorer.files.reading.measurements import Measurements
from explorer.files.reading.problem_kind import Measured
from explorer.files.reading.sinogram import Sinogram
from solvers.operators import PartialFourier
from solvers.operators.blur import BOUNDARIES
from solvers.options import option, options_of
from solvers.scenarios import Scenario, sinogram_fitting, user_data
from solvers.scenarios.base import lower_option, real_option, upper_option
from solvers.scenarios.built_in_images import LARGEST_SIDE
from solvers.scenarios.dictionary_menu import DICTIONARIES


@dataclass(frozen=True)
class OwnOptions:
    data: str = option("", "Data", "The measurements that you have opened.")
    views: int | None = option(
        None,
        "Views",
        "How many of a sinogram's views to keep, evenly spaced.",
        kind=int,
        low=1,
        log=True,
        span=(2, 360),
        unset="all",
    )
    size: int | None = option(
        None,
        "Size",
        f"The side of the image that is made from a sinogram; auto is at most {sinogram_fitting.USUAL_SIZE}.",
        kind=int,
        low=2,
        high=LARGEST_SIDE,
        log=True,
        span=(16, LARGEST_SIDE),
        unset="auto",
    )
    dictionary: str = option(
        "auto",
        "Sparse in",
        "Where the signal is taken to be sparse; auto is tv for an image, l1 for a vector, or your problem's own W.",
        choices=("auto", *DICTIONARIES),
    )
    boundary: str = option(
        "reflective",
        "Edges",
        "For a blurred picture: past its edge the scene wraps round (periodic) or is mirrored (reflective).",
        choices=BOUNDARIES,
        advanced=True,
    )
    real: bool = real_option()
    lower: float | None = lower_option(advanced=False)
    upper: float | None = upper_option()


SETTINGS = tuple(name for name in options_of(OwnOptions) if name != "data")


def check_problem(data: Measured, problem: str | None) -> None:
    """Measurements are a problem already, but a scan may be called by its kind."""
    if problem not in (None, "own", {KSpace: "mri", Sinogram: "ct"}.get(type(data))):
        raise ValueError("These files hold measurements, which are a problem already: leave out --problem.")


def check_applies(options: OwnOptions, content: Any) -> None:
    for name in ("views", "size"):
        if getattr(options, name) is not None and not isinstance(content, Sinogram):
            raise TypeError(f"{name} does not apply to these measurements: it is for a sinogram.")


def scenario_of(data: Measured, options: OwnOptions) -> Scenario:
    check_applies(options, data)
    chosen, notes = options.dictionary, list[str]()
    if chosen == "auto":
        chosen = "l1" if isinstance(data, Measurements) and len(data.shape) == 1 else "tv"
        notes.append(f"Took the signal to be sparse in {chosen}.")
    known: dict[str, Any] = {"noise_norm": data.noise_norm}
    if isinstance(data, BlurredImage):
        found = user_data.blurred(data.picture, data.psf, chosen, boundary=options.boundary, truth=data.truth, **known)
    elif isinstance(data, Measurements):
        found = user_data.measured(data.A, data.b, data.shape, chosen, truth=data.truth, real=options.real, **known)
    elif isinstance(data, KSpace):
        A = PartialFourier(data.mask, data.maps)
        found = user_data.measured(A, data.samples, data.mask.shape, chosen, real=options.real, **known)
    else:
        found = _from_sinogram(data, options, chosen, notes)
    return dataclasses.replace(found, notes=(*notes, *found.notes))


def _from_sinogram(data: Sinogram, options: OwnOptions, dictionary: str, notes: list[str]) -> Scenario:
    field = sinogram_fitting.field_of_view(data.values, data.angles, data.centre, options.size)
    kept = (
        sinogram_fitting.evenly_spaced(data.angles, options.views, not data.source_distance)
        if options.views
        else slice(None)
    )
    A, b = sinogram_fitting.fitted(
        data.values[kept], data.angles[kept], data.centre, data.source_distance, field, options.size
    )
    if options.views:
        notes.append(f"Kept {options.views} of the {data.angles.size} views.")
    side, binning = A.signal_shape[0], data.values.shape[1] // A.detectors
    binned = f", binned by {binning}" * (binning > 1)
    notes.append(f"The image is {side}×{side}, across {field} detectors{binned}; its values are attenuation per pixel.")
    # Noise that is independent from value to value shrinks as they are left out, and again as they are averaged.
    noise_norm = data.noise_norm and data.noise_norm * (b.size / data.values.size / binning) ** 0.5
    return user_data.measured(A, b, A.signal_shape, dictionary, noise_norm=noise_norm)
