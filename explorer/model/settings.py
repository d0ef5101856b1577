"""The settings of one run. The page, its URL, the command and saved files all use these names."""

import contextlib
import dataclasses
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any

from explorer.model.datasets import OWN
from explorer.model.own_functions import name_for, with_functions
from solvers.methods import BUILT_IN, METHODS
from solvers.methods.base import Method
from solvers.options import Option, look_up, options_of, suggestion
from solvers.problem import PENALTY
from solvers.scenarios import FAMILIES
from solvers.scenarios.base import Family

PROBLEMS: dict[str, Family] = FAMILIES | {OWN.name: OWN}

_PROBLEM = Option(
    name="problem", kind=str, default="image", label="Problem", help="What is measured.", choices=tuple(PROBLEMS)
)
_SOLVER = Option(name="solver", kind=str, default="pdncg", label="Solver", help="The method.", choices=tuple(METHODS))
_OF_ONE_DATA_SET = ("views", "real", "lower", "upper")


def _declared() -> dict[str, dict[str, Option]]:
    return {name: options_of(owner.options) for name, owner in (PROBLEMS | METHODS).items()}


def every_option() -> dict[str, Option]:
    """One declaration for each name that some problem or solver takes."""
    declared = {"problem": _PROBLEM, "solver": _SOLVER, "c": PENALTY}
    for options in _declared().values():
        declared |= {name: option for name, option in options.items() if name not in declared}
    return declared


def owners(name: str) -> dict[str, Option]:
    """The problems and solvers that take this setting, each with its own declaration of it."""
    return {owner: options[name] for owner, options in _declared().items() if name in options}


class RunSpec(Mapping[str, Any]):
    """A checked, unchanging value for every option of one problem family and one solver.

    `solver` is a name or a `Method`. `saved` are stand-ins for methods that came in a file, and are not registered.
    """

    def __init__(self, saved: Mapping[str, Method] = {}, /, **given: Any) -> None:
        self.family = look_up("problem", given.get("problem", _PROBLEM.default), PROBLEMS)
        solver = given.pop("solver", self.family.solver)
        self.method: Method = solver if isinstance(solver, Method) else look_up("solver", solver, {**saved, **METHODS})
        self._saved = {**saved, self.method.name: self.method}
        self.solver_options = options_of(self.method.options)
        # A user's method may have an option whose name a problem took only later.
        self.problem_options = {
            name: option for name, option in options_of(self.family.options).items() if name not in self.solver_options
        }
        solvers = dataclasses.replace(_SOLVER, choices=tuple(self.methods))
        self.options = {"problem": _PROBLEM, **self.problem_options, "solver": solvers, "c": PENALTY}
        self.options |= self.solver_options
        self.defaults = {name: option.default for name, option in self.options.items()}
        self.defaults |= {"solver": self.family.solver, **self.family.solver_options.get(self.method.name, {})}
        checked = {name: self.option(name).check(value) for name, value in given.items()}
        checked = {name: name_for(value) if callable(value) else value for name, value in checked.items()}
        self._values = MappingProxyType(self.defaults | checked | {"solver": self.method.name})
        self._variants: dict[tuple[Any, ...], RunSpec] = {}

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker knows only the built-in methods, and none of the user's functions.
        return _restore, (with_functions(self) | {"solver": self.solver},)

    def __repr__(self) -> str:
        return f"RunSpec({', '.join(f'{name}={value!r}' for name, value in self.chosen().items())})"

    @property
    def methods(self) -> dict[str, Method]:
        """Those that `changed` can choose: the registered ones as they are now, and then any stand-ins."""
        return METHODS | {name: method for name, method in self._saved.items() if name not in METHODS}

    @property
    def solver(self) -> str | Method:
        """What to give `solve`, in any process."""
        return self.method.name if self.method.name in BUILT_IN else self.method

    @classmethod
    def parse(cls, texts: Mapping[str, str]) -> tuple["RunSpec", list[str]]:
        """The settings that `texts` spell, less those that are wrong, and a complaint for each of those."""
        spec, complaints = cls(), []
        for name in sorted(texts, key=lambda name: (name != "problem", name != "solver")):
            try:
                value = spec.option(name).parse(texts[name])
                spec = cls(problem=value) if name == "problem" else spec.changed(**{name: value})
            except (ValueError, TypeError) as error:
                complaints.append(str(error))
        return spec, complaints

    def option(self, name: str) -> Option:
        if name in self.options:
            return self.options[name]
        if name in every_option():
            raise TypeError(
                f"{name} does not apply to the problem {self.family.name!r} with {self.method.name}: "
                f"it is a setting of {', '.join(owners(name))}."
            )
        raise TypeError(f"There is no setting {name[:40]!r}.{suggestion(name, self.options)}")

    def chosen(self) -> dict[str, Any]:
        """The values that are not defaults."""
        return {name: value for name, value in self.items() if value != self.defaults[name]}

    def texts(self) -> dict[str, str]:
        """What `parse` needs to give these settings back."""
        return {name: self.options[name].spell(value) for name, value in self.chosen().items()}

    def changed(self, **changes: Any) -> "RunSpec":
        """With a new solver, the choices that still apply are kept. With a new problem, only the picture is.

        New data have units of their own, so the settings that can be automatic become so again.
        """
        kept = self.chosen() | {"solver": self.method.name}
        if changes.get("problem", self.family.name) != self.family.name:
            own = OWN.name in (self.family.name, changes["problem"])
            kept = {name: kept[name] for name in ("image", "size") if name in kept and not own}
        elif changes.get("data", self.data_key) != self.data_key:
            kept = {name: value for name, value in kept.items() if self.options[name].unset != "auto"}
            kept = {name: value for name, value in kept.items() if name not in _OF_ONE_DATA_SET}
        base: dict[str, Any] = {
            name: (kept | changes)[name] for name in ("problem", "solver") if name in kept | changes
        }
        options = RunSpec(self._saved, **base).options
        for name, value in kept.items():
            with contextlib.suppress(KeyError, ValueError, TypeError):
                base.setdefault(name, options[name].check(value))
        return RunSpec(self._saved, **base | changes)

    def variant(self, **changes: Any) -> "RunSpec":
        """`changed`, remembered, for the few changes that are asked for at every frame."""
        key = tuple(changes.items())
        if key not in self._variants:
            self._variants[key] = self.changed(**changes)
        return self._variants[key]

    def acts_as(self, other: "RunSpec") -> bool:
        """Whether it is equal in every setting that matters."""
        return self.keys() == other.keys() and all(self[name] == other[name] for name in self if self.matters(name))

    def same_as(self, other: "RunSpec | None") -> bool:
        """Whether it is equal, with a method that has not been registered anew in between."""
        return other is not None and self.method is other.method and self._values == other._values

    def matters(self, name: str) -> bool:
        when = self.options[name].when
        return when is None or self[when[0]] in when[1]

    def uses(self, name: str) -> bool:
        """Whether this is a setting that has any effect on the run."""
        if name == "c":
            return self.method.certifies(self.method.options(**self.subset(self.solver_options)))
        return name in self and self.matters(name)

    def subset(self, options: Mapping[str, Option]) -> dict[str, Any]:
        return {name: self[name] for name in options}

    @property
    def problem_key(self) -> tuple[Any, ...]:
        """Equal for settings that have the same measurements."""
        return (self.family.name, *self.subset(self.problem_options).values())

    @property
    def data_key(self) -> str:
        """The built-in picture or the user's data set that is measured; empty for a problem that has neither."""
        return self.get("image") or self.get("data") or ""

    @property
    def preconditioned(self) -> bool:
        return self.method.twin is not None and self[self.method.twin.option] != self.method.twin.off


def _restore(values: dict[str, Any]) -> RunSpec:
    return RunSpec(**values)
