"""What a sweep will run: the base settings, one or two settings to vary, and the seeds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from explorer.model.settings import RunSpec
from solvers import Method
from solvers.options import Option

MOST_VALUES = 500
MOST_CELLS = 100_000
SEEDS = Option(
    name="seeds",
    kind=int,
    default=3,
    label="Seeds",
    help="How many draws of the measurements and noise each point is run with.",
    low=1,
    high=1000,
)
TO_ERROR = Option(
    name="to_error",
    kind=float,
    default=None,
    label="To an error of",
    help="Counts the cost of coming this close to the optimum: (objective − optimum) / objective.",
    low=1e-10,
    high=0.5,
    log=True,
    unset="none",
)
# It chooses what is read from the files, so it is no setting of a run.
SLICE = Option(name="slice", kind=int, label="Slice", help="Of a scan or a volume, counted from 0.", low=0)
_STOPPING = ("tol", "max_iterations", "max_seconds")


@dataclass(frozen=True)
class Axis:
    option: Option
    values: tuple[Any, ...]

    def __post_init__(self) -> None:
        if not 1 <= len(self.values) <= MOST_VALUES:
            raise ValueError(f"Give {self.name} from 1 to {MOST_VALUES} values; got {len(self.values):,}.")

    @property
    def name(self) -> str:
        return self.option.name

    @property
    def numeric(self) -> bool:
        return self.option.kind in (int, float) and None not in self.values

    @classmethod
    def of(cls, option: Option, values: Sequence[Any]) -> "Axis":
        """Repeated values are dropped, and numbers are put in order."""
        axis = cls(option, tuple(dict.fromkeys(map(option.check, cls(option, tuple(values)).values))))
        return cls(option, tuple(sorted(axis.values))) if axis.numeric else axis

    @classmethod
    def parse(cls, option: Option, text: str) -> "Axis":
        """From "a,b,c", "low:high:count" or "low:high:count:log"."""
        if ":" not in text or option.kind not in (int, float):
            words = [word for word in text.split(",") if word.strip()]
            return cls.of(option, [option.parse(word) for word in cls(option, tuple(words)).values])
        parts = [part.strip().lower() for part in text.split(":")]
        if len(parts) < 3 or parts[3:] not in ([], ["log"], ["linear"]) or not parts[2].isdecimal():
            raise ValueError(f"Write a range of {option.name} as low:high:count, or low:high:count:log.")
        ends, log = [option.parse(part) for part in parts[:2]], parts[3:] == ["log"]
        if len(parts[2]) > 9 or not 2 <= int(parts[2]) <= MOST_VALUES:
            raise ValueError(f"A range of {option.name} has from 2 to {MOST_VALUES} values; got {parts[2][:20]}.")
        if None in ends or (log and min(ends) <= 0):
            raise ValueError(f"The ends of a range of {option.name} must be numbers{' above 0' if log else ''}.")
        inner = (np.geomspace if log else np.linspace)(ends[0], ends[1], int(parts[2]))[1:-1].tolist()
        # Rounded so that a value can be read and typed, but never by as much as a hundredth of the spacing.
        spacing = abs(ends[1] - ends[0]) / (len(inner) + 1) / (max(map(abs, ends)) or 1)
        digits = max(3, 2 + math.ceil(-math.log10(spacing or 1)))
        return cls.of(option, [*ends, *(round(v) if option.kind is int else float(f"{v:.{digits}g}") for v in inner)])


def option_to_vary(base: RunSpec, name: str, solvers: Sequence[str] = ()) -> Option:
    """A setting of the base, or of one of the solvers that are swept; or the slice."""
    specs = (base, *(base.changed(solver=solver) for solver in solvers))
    if name == SLICE.name and name not in base:
        return SLICE
    return next((spec for spec in specs if name in spec), base).option(name)


@dataclass(frozen=True)
class Plan:
    """Cells are numbered with the first axis changing fastest, and the seed slowest.

    `condition` and `held_out` ask for measures that cost extra work. With `warm`, each solve starts from the
    answer at the next larger c, and so no costs are reported. `to_error` asks for the cost of reaching that error.
    """

    base: RunSpec
    axes: tuple[Axis, ...]
    seeds: int = 1
    condition: bool = False
    held_out: bool = False
    warm: bool = False
    to_error: float | None = None

    def __post_init__(self) -> None:
        names = self.names
        if not 1 <= len(names) <= 2 or len(set(names)) < len(names):
            raise ValueError("Vary one setting, or two different ones.")
        if SEEDS.check(self.seeds) > 1 and ("seed" not in self.base or "seed" in names):
            why = "The seed is already varied" if "seed" in names else "Your own measurements have no seed"
            raise ValueError(f"{why}, so seeds must be 1.")
        self.check_size(MOST_CELLS)
        if len(names) == 1 and self.axes[0].option is not SLICE and not self.base.uses(names[0]):
            raise ValueError(f"{names[0]} has no effect with these settings: vary something else.")
        if self.warm and ("c" not in names or set(names) & set(_STOPPING)):
            raise ValueError("Warm starts are for sweeps of c in which the tolerance and the limits are fixed.")
        if self.warm and self.condition:
            raise ValueError("Warm starts are for quality only: they would falsify the condition number.")
        if TO_ERROR.check(self.to_error) and self.warm:
            raise ValueError("Warm starts are for quality only: they would falsify the cost to an error.")

    @classmethod
    def parse(cls, base: RunSpec, varied: Sequence[tuple[str, str]], **rest: Any) -> "Plan":
        """`varied` pairs each setting's name with the text of its values."""
        solvers = Axis.parse(base.options["solver"], dict(varied).get("solver", base["solver"])).values
        return cls(base, tuple(Axis.parse(option_to_vary(base, name, solvers), text) for name, text in varied), **rest)

    def check_size(self, most: int) -> None:
        if self.size > most:
            raise ValueError(f"That is {self.size:,} runs, and the limit is {most:,}: use fewer values or seeds.")

    @property
    def names(self) -> list[str]:
        return [axis.name for axis in self.axes]

    @property
    def points(self) -> int:
        return math.prod(len(axis.values) for axis in self.axes)

    @property
    def size(self) -> int:
        return self.points * self.seeds

    def place(self, cell: int) -> tuple[int, int, int]:
        """The cell's position on the first axis, on the second, and among the seeds."""
        draw, point = divmod(cell, self.points)
        second, first = divmod(point, len(self.axes[0].values))
        return first, second, draw

    def cell(self, first: int, second: int, draw: int) -> int:
        return draw * self.points + second * len(self.axes[0].values) + first

    def distance_from_middle(self, cell: int) -> tuple[int, float]:
        """Its seed's place, and then how far it is from the middle of the grid."""
        *positions, draw = self.place(cell)
        return draw, sum(abs(i - (len(axis.values) - 1) / 2) for axis, i in zip(self.axes, positions, strict=False))

    def seed(self, draw: int) -> int | None:
        return (self.base["seed"] + draw) % 2**32 if "seed" in self.base else None

    def values(self, cell: int) -> dict[str, Any]:
        """The varied settings, and the seed."""
        *positions, draw = self.place(cell)
        values = {axis.name: axis.values[i] for axis, i in zip(self.axes, positions, strict=False)}
        return values | {"seed": values.get("seed", self.seed(draw))}

    def spec(self, cell: int) -> RunSpec:
        """A solver that lacks a varied setting goes without it. Raises ValueError for a value that it cannot take."""
        values = self.values(cell)
        spec = self.base.changed(**{name: values[name] for name in ("problem", "solver", "data") if name in values})
        if values["seed"] is None:
            del values["seed"]
        return spec.changed(**{name: value for name, value in values.items() if name in spec})

    def slice_of(self, cell: int) -> int | None:
        """None where the slice is not varied."""
        return self.values(cell)[SLICE.name] if any(axis.option is SLICE for axis in self.axes) else None

    def objective_of(self, cell: int) -> tuple[Any, ...]:
        """Equal for the cells that minimise the same function, and so share an optimum."""
        deciding = ("problem", "c", SLICE.name, *self.base.problem_options)
        return tuple(value for name, value in self.values(cell).items() if name in deciding)

    def same_as(self, other: "Plan") -> bool:
        """Whether it has the same runs. The base's own values of the varied settings play no part in them."""
        ours, theirs = self.to_plain(), other.to_plain()
        for name in self.names:
            ours["base"].pop(name, None)
            theirs["base"].pop(name, None)
        return ours == theirs

    def to_plain(self) -> dict[str, Any]:
        axes = [[axis.name, list(axis.values)] for axis in self.axes]
        flags = {"condition": self.condition, "held_out": self.held_out, "warm": self.warm}
        plain = {"base": dict(self.base), "axes": axes, "seeds": self.seeds, **flags}
        if self.to_error is not None:  # so that other sweeps keep the fingerprints of earlier releases
            plain["to_error"] = self.to_error
        return plain

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any], saved: Mapping[str, Method] = {}) -> "Plan":
        base, listed = RunSpec(saved, **plain["base"]), [(name, values) for name, values in plain["axes"][:3]]
        solvers = Axis.of(base.options["solver"], dict(listed).get("solver", [base["solver"]])).values
        axes = tuple(Axis.of(option_to_vary(base, name, solvers), values) for name, values in listed)
        if [list(axis.values) for axis in axes] != [values for _, values in listed]:
            raise ValueError("its values are repeated or out of order")
        flags = {name: plain[name] is True for name in ("condition", "held_out", "warm")}
        return cls(base, axes, SEEDS.check(plain["seeds"]), **flags, to_error=TO_ERROR.check(plain.get("to_error")))
