"""Giving a user's own method a name, and a place in the app's menu."""

import re
import weakref
from typing import Any

from solvers.methods import BUILT_IN, METHODS
from solvers.methods.base import Method
from solvers.options import options_of

# Each has `methods_changed()`. An open app is one, so that its menu is updated.
observers: "weakref.WeakSet[Any]" = weakref.WeakSet()
# The app keeps a run's settings in one namespace, with the keywords of `Explorer` and the parameters of its links.
_APP_NAMES = {"problem", "solver", "data", "truth", "wait", "page", "lesson", "theme", "present"}


def register(method: Method) -> Method:
    """Makes a method available by name to `solve`, and adds it to the menu of every `Explorer` in this process.

    Parameters
    ----------
    method : Method
        It replaces any registered method of its name. The names of built-in methods are refused.

    Returns
    -------
    Method
        The same method.

    Examples
    --------
    >>> from solvers import Method, Problem, State, register, solve
    >>> def back_project(task, options):
    ...     yield State(task.A.T @ task.b)
    >>> method = register(Method(name="back-projection", run=back_project))
    >>> solve(Problem([[1, 2]], [3], c=1.0), "back-projection").x
    array([3., 6.])
    """
    check_names(method)
    METHODS[method.name] = method
    for observer in list(observers):
        observer.methods_changed()
    return method


def check_names(method: Method) -> None:
    """Refuses a method whose name, or the name of an option, means something else in the app."""
    from solvers.scenarios import FAMILIES  # slow to import, and `solve` does not need it

    if not isinstance(method, Method):
        raise TypeError(f"register takes a Method(name=..., run=...), not {type(method).__name__}.")
    if not re.fullmatch(r"\w[\w.+-]{0,39}", method.name):
        raise ValueError(f"A method's name is up to 40 letters, digits and hyphens; got {method.name[:60]!r}.")
    if method.name in (*BUILT_IN, *FAMILIES, "own"):
        raise ValueError(f"The name {method.name!r} belongs to a built-in method or problem: choose another.")
    taken = _APP_NAMES.union(*(options_of(family.options) for family in FAMILIES.values()))
    if clashes := options_of(method.options).keys() & taken:
        raise ValueError(f"{method.name}'s option {min(clashes)!r} is already a setting of the app: rename it.")
