"""Every public function and class has a NumPy-style docstring that lists its parameters, and an example that runs."""

import doctest
import enum
import inspect
import re

import pytest

from tests.public_names import public_objects, public_parameters

PUBLIC = {
    path: value
    for path, value in public_objects().items()
    if inspect.isclass(value) or inspect.isroutine(inspect.unwrap(value))
}


def section(value, title):
    """From its own docstring: an inherited one does not count."""
    found = re.search(rf"^{title}\n-+\n(.*?)(?=^[\w ]+\n-+\n|\Z)", inspect.cleandoc(value.__doc__ or ""), re.M | re.S)
    return found[1] if found else ""


@pytest.mark.parametrize("path", [path for path, value in PUBLIC.items() if not isinstance(value, enum.EnumType)])
def test_the_parameters_are_those_of_the_signature(path):
    value = PUBLIC[path]
    entries = re.findall(r"^(\S.*?)(?: : .*)?\n +\S", section(value, "Parameters"), re.M)
    documented = [name.lstrip("*") for entry in entries for name in entry.split(", ")]
    assert sorted(documented) == sorted(each.name for each in public_parameters(value))


@pytest.mark.slow
@pytest.mark.parametrize("path", PUBLIC)
def test_the_example_runs(path, registry, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(
        section(PUBLIC[path], "Examples"), {"__name__": __name__}, path, None, 0
    )
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted, f"{path} has no Examples"
    assert not failed
