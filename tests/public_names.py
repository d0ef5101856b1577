"""What is public. The tests and the site's reference both take it from here."""

import importlib
import inspect
import pkgutil

# What the docs of the first release told users to import. Add to this; never take from it.
RELEASED_PATHS = [
    "solvers.diagnostics.phase_transition.donoho_tanner",
    "solvers.diagnostics.spectrogram.spectrogram",
    "solvers.kernels.groups.shrink",
    "solvers.methods.base.NEEDS_C",
    "solvers.methods.base.Limits",
    "solvers.methods.base.Method",
    "solvers.methods.base.Need",
    "solvers.methods.base.State",
    "solvers.methods.base.States",
    "solvers.methods.base.Task",
    "solvers.options.option",
]


def public_packages():
    """The two packages, and those directly inside them that have an `__all__`."""
    for top in map(importlib.import_module, ("solvers", "explorer")):
        below = [each.name for each in pkgutil.iter_modules(top.__path__, f"{top.__name__}.") if each.ispkg]
        yield from (each for each in (top, *map(importlib.import_module, below)) if hasattr(each, "__all__"))


def public_parameters(value):
    # A base class's `__new__`, as SciPy's LinearOperator has, would hide the signature of `__init__`.
    by_init = inspect.isclass(value) and inspect.isfunction(value.__init__)
    parameters = list(inspect.signature(value.__init__ if by_init else value).parameters.values())[by_init:]
    return [each for each in parameters if not each.name.startswith("_")]


def public_objects():
    """Each public object once, by the first path that imports it."""
    found = {}
    for path in [f"{each.__name__}.{name}" for each in public_packages() for name in each.__all__] + RELEASED_PATHS:
        value = pkgutil.resolve_name(path)
        if not any(value is other for other in found.values()):
            found[path] = value
    return found
