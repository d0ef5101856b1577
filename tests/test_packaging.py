"""What is declared in pyproject.toml, environment.yml and the Makefile, and that they agree."""

import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from tests import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
CONDA = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))
PYTHONS = list(SpecifierSet(PROJECT["requires-python"]).filter(f"3.{minor}" for minor in range(30)))


def required(system, machine, python, kernel=""):
    """Each package that pip is asked for there, and its bounds."""
    environment = {
        "sys_platform": system,
        "platform_machine": machine,
        "python_version": python,
        "platform_version": kernel,
    }
    bounds = {}
    for requirement in map(Requirement, PROJECT["dependencies"]):
        if requirement.marker is None or requirement.marker.evaluate(environment):
            name = requirement.name.lower()
            bounds[name] = bounds.get(name, SpecifierSet()) & requirement.specifier
    return bounds


def test_conda_installs_every_dependency_but_curvelets_itself():
    python, *packages, pip, for_pip = CONDA["dependencies"]
    assert CONDA["channels"] == ["conda-forge", "nodefaults"]
    assert (pip, for_pip) == ("pip", {"pip": ["--editable ."]})
    assert python.removeprefix("python=") in PYTHONS
    listed = {package.name.removesuffix("-base"): package.specifier for package in map(Requirement, packages)}
    wanted = required("linux", "x86_64", python.removeprefix("python="))
    assert listed == {name: bounds for name, bounds in wanted.items() if name != "curvelets"}


@pytest.mark.parametrize("system", [("linux", "x86_64"), ("win32", "AMD64"), ("darwin", "arm64")])
def test_no_upper_bound_makes_pip_replace_a_package_of_condas(system):
    bounds = required(*system, CONDA["dependencies"][0].removeprefix("python="))
    assert [name for name, allowed in bounds.items() if "9999" not in allowed] == []


@pytest.mark.parametrize(
    ("machine", "python", "darwin", "fast"),
    [
        ("arm64", "3.12", 22, {"cvxopt", "ducc0"}),
        ("arm64", "3.13", 23, {"ducc0"}),
        ("arm64", "3.14", 24, {"cvxopt", "ducc0"}),
        ("x86_64", "3.13", 22, {"ducc0"}),
        ("x86_64", "3.14", 22, set()),
    ],
)
def test_a_mac_gets_the_fast_libraries_that_have_wheels_for_it(machine, python, darwin, fast):
    kernel = f"Darwin Kernel Version {darwin}.1.0: root:xnu/RELEASE"
    assert {"cvxopt", "ducc0"} & required("darwin", machine, python, kernel).keys() == fast


@pytest.mark.parametrize("page", ["README.md", "docs/install.md", "Makefile"])
def test_the_pages_name_the_declared_pythons(page):
    assert f"Python {PYTHONS[0]} to {PYTHONS[-1]}" in (ROOT / page).read_text("utf-8")


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
@pytest.mark.parametrize("shift", [1, -1], ids=["too old", "too new"])
def test_make_refuses_an_unsupported_python_before_it_installs_anything(tmp_path, shift):
    minor = sys.version_info.minor
    (tmp_path / "pyproject.toml").write_text(f'requires-python = ">=3.{minor + shift},<3.{minor + shift + 1}"')
    shutil.copy(ROOT / "Makefile", tmp_path)
    shutil.copytree(ROOT / ".ci", tmp_path / ".ci")
    command = ["make", "run", f'PYTHON="{Path(sys.executable).as_posix()}"']
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode != 0
    assert re.search(rf"needs Python 3\.{minor + shift} .* is Python 3\.{minor}\.", done.stderr)
    assert not (tmp_path / ".venv").exists()


def test_the_check_of_python_can_read_the_real_declaration():
    subprocess.run([sys.executable, ROOT / ".ci" / "check_python.py"], check=True)


def test_the_build_backend_refuses_an_old_python():
    script = "import sys; sys.version_info = (3, 10, 0); import build_backend"
    done = subprocess.run([sys.executable, "-B", "-c", script], cwd=ROOT / ".ci", capture_output=True, text=True)
    assert done.returncode == 1
    assert re.match(r"CS Explorer needs Python .* is Python 3\.10\.", done.stderr)
