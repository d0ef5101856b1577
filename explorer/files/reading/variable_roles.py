"""Which variable plays which part, by the user's choice or by its name."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from explorer.files.formats import size_limits
from explorer.files.formats.ambiguity import Ambiguous
from explorer.files.formats.base import Variable
from explorer.files.formats.size_limits import FileRefused, dimensions
from solvers.arrays import Array
from solvers.options import look_up, suggestion

NONE = "none"
TABLE_CHOICES = ("decimal", "header", "index")
MATRIX_CHOICES = ("A", "b", "truth", "shape", "order", "b_order", "psf", "picture")
K_SPACE_CHOICES = ("kspace", "mask", "maps", "coil_axis", "zero_frequency", "image_origin")
SINOGRAM_CHOICES = ("sinogram", "angles", "centre", "source_distance", "field", "counts")
CHOICES = (*MATRIX_CHOICES, "noise_norm", *TABLE_CHOICES, "slice", "levels", *K_SPACE_CHOICES, *SINOGRAM_CHOICES)
_VARIABLE_CHOICES = ("A", "b", "truth", "psf", "picture", "kspace", "mask", "maps", "sinogram")

# In lower case without punctuation. Where a role has several groups, an earlier one wins.
_NAMES = {
    "A": ("a phi matrix sensingmatrix measurementmatrix systemmatrix", "h k m g"),
    "b": ("b y measurements measurement rhs bn bnoisy ynoisy sinogram", "data d g obs observed observations"),
    "truth": (
        "xtrue truth true groundtruth gt xgt xexact xex xorig xref original trueimage imtrue ftrue",
        "x x0 image img im signal phantom",
    ),
    "psf": ("psf kernel pointspreadfunction blurkernel",),
    "picture": ("blurred blurry b y observed bn", "picture image img im g data"),
    "shape": ("shape size sz dims dim imsize imshape imagesize imageshape xsize xshape",),
    "height": ("height rows nrows h n1",),
    "width": ("width cols ncols columns w n2",),
    "side": ("n side size imsize imagesize nx",),
    "kspace": ("kspace ksp kdata kspacedata rawdata",),
    "mask": ("mask samplingmask pattern sampling omega",),
    "maps": ("maps map mps sens smaps sensmaps sensitivities sensitivitymaps coilmaps coilsens csm",),
    "sinogram": ("sinogram sino sinograms projections",),
    "angles": ("angles angle theta thetadegrees angs",),
    "dark": ("datadark dark darks darkfield",),
    "white": ("datawhite white whites flat flats flatfield whitefield",),
    "noise_norm": ("noisenorm",),
    "deviation": ("noisestd noisesigma sigmanoise noisesd",),
}


def usually_named(role: str, keys: Iterable[str]) -> list[str]:
    tails = {key: re.split(r"[.:]", key)[-1] for key in keys}
    words = {key: re.findall(r"[^\W_]+", tail.lower()) for key, tail in tails.items()}
    for group in _NAMES[role]:
        if found := [key for key in tails if "".join(words[key]) in group.split()]:
            # A beats a, and b beats B; but b does not beat y.
            rival = role.swapcase() if role in (tails[key] for key in found) else None
            return [key for key in found if tails[key] != rival]
    # A word of a longer name, as in run3_b.csv or "A (1).csv".
    return [key for key in tails if set(words[key]) & set(_NAMES[role][0].split())]


class RoleAssignment:
    """The variables that have no role yet, and the notes on what was done with the rest."""

    def __init__(self, variables: Mapping[str, Any], choices: Mapping[str, str]) -> None:
        for role in choices:
            if role not in CHOICES:
                raise FileRefused(f"Unknown choice {role!r}.{suggestion(role, CHOICES)} Give: {', '.join(CHOICES)}.")
        if not variables:
            raise FileRefused("There is no data: give A and b, or a blurred picture and its point-spread function.")
        self.variables = {key: _as_variable(value) for key, value in variables.items()}
        self.choices = choices
        self.sources = " and ".join(dict.fromkeys(variable.source for variable in self.variables.values()))
        self.notes: list[str] = []
        self._taken: set[str] = set()
        chosen = [choices[role] for role in _VARIABLE_CHOICES if choices.get(role, NONE) != NONE]
        for key in chosen:
            look_up("variable", key, self.variables)
            if chosen.count(key) > 1:
                raise FileRefused(f"{self.title(key)} is chosen for two roles: give each its own variable.")
        self._reserved = set(chosen)

    @property
    def distinct_notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.notes))

    def free(self) -> list[str]:
        return [key for key in self.variables if key not in self._taken and key not in self._reserved]

    def shape(self, key: str) -> tuple[int, ...]:
        return self.variables[key].values.shape

    def size(self, key: str) -> int:
        return math.prod(self.shape(key))

    def is_vector(self, key: str) -> bool:
        return self.size(key) == max(self.shape(key), default=1)

    def holds(self, key: str, count: int) -> bool:
        return self.size(key) == count or (self.variables[key].doubtful_first and self.size(key) == count + 1)

    def title(self, key: str) -> str:
        source = self.variables[key].source
        return key if key.startswith(source + ":") else f"{key} in {source}"

    def listing(self) -> str:
        return ", ".join(f"{key} ({dimensions(self.shape(key))})" for key in list(self.variables)[:12])

    def named(self, role: str, keys: Iterable[str]) -> list[str]:
        """The user's choice for the role, or else those of `keys` that have a usual name for it."""
        if role in self.choices and self.choices[role] in self.variables:
            return [self.choices[role]]
        return usually_named(role, keys)

    def one(self, role: str, candidates: list[str], what: str, optional: bool = False) -> str:
        if len(candidates) > 1:
            raise self.question(role, [*candidates, NONE] if optional else candidates, what)
        return candidates[0]

    def question(self, role: str, candidates: list[str], what: str) -> Ambiguous:
        return Ambiguous(f"Which variable in {self.sources} is {what}?", role, candidates)

    def optional(self, role: str, keys: Iterable[str], what: str) -> str | None:
        """The variable for a role that may stay empty."""
        candidates = [] if self.choices.get(role) == NONE else self.named(role, keys)
        return self.one(role, candidates, what, optional=True) if candidates else None

    def refuse_choices(self, roles: Iterable[str], kind: str) -> None:
        if idle := [role for role in roles if role in self.choices]:
            raise FileRefused(f"{self.sources} was read as {kind}, so {', '.join(idle)} does not apply: leave it out.")

    def is_complex(self, key: str) -> bool:
        values = self.variables[key].values
        return values.dtype.kind == "c" and bool((values.data if sparse.issparse(values) else values).imag.any())

    def take(self, key: str, what: str, may_be_complex: bool = False) -> Any:
        """The variable's finite values, as float64 or complex128 of their own."""
        variable = self.variables[key]
        self._taken.add(key)
        self.notes += [*variable.notes, f"Took {self.title(key)} ({dimensions(self.shape(key))}) as {what}."]
        stored = variable.values.data if sparse.issparse(variable.values) else variable.values
        if (is_complex := self.is_complex(key)) and not may_be_complex:
            raise FileRefused(f"{self.title(key)} is complex, but {what} must be real.")
        if bad := stored.size - np.count_nonzero(np.isfinite(stored)):
            raise FileRefused(
                f"{self.title(key)} holds NaN or infinity ({bad} of {stored.size}): remove or replace them."
            )
        return variable.values.astype(np.complex128) if is_complex else variable.values.real.astype(np.float64)

    def take_dense(self, key: str, what: str, count: int | None = None, may_be_complex: bool = False) -> Array:
        """Without sides of length 1. `count` is how many values it must turn out to hold."""
        size_limits.check_entries(self.shape(key), self.title(key))
        values = self.take(key, what, may_be_complex)
        values = np.atleast_1d(np.squeeze(values.toarray() if sparse.issparse(values) else values))
        if count is not None and values.size == count + 1:
            self.notes.append(f"Skipped the first value of {self.title(key)}, 0, as its column's title.")
            return values[1:]
        return values

    def whole_numbers(self, key: str, count: int) -> tuple[int, ...] | None:
        """The variable's values, if they are `count` positive whole numbers."""
        values = self.variables[key].values
        if self.size(key) != count or sparse.issparse(values) or values.dtype.kind not in "iuf":
            return None
        numbers = values.ravel().tolist()
        return tuple(map(int, numbers)) if all(value >= 1 and value % 1 == 0 for value in numbers) else None


def _as_variable(value: Any) -> Variable:
    if isinstance(value, Variable):
        return value
    return Variable(sparse.csr_array(value) if sparse.issparse(value) else np.asarray(value))
