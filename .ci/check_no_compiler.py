"""Checks that pip finds a wheel of everything that `make run` and `make test` install, on each system and Python.

pip takes the newest version that it may, even one with no wheel. So it is not enough that some older wheels would
do: the newest versions must be the same ones that a resolver picks when it may take only wheels.
"""

import os
import subprocess
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
PYTHONS = list(SpecifierSet(PROJECT["requires-python"]).filter(f"3.{minor}" for minor in range(30)))
# uv's name for the platform, sys_platform, platform_machine, and the version of macOS.
SYSTEMS = [
    ("x86_64-pc-windows-msvc", "win32", "AMD64", None),
    ("x86_64-manylinux_2_28", "linux", "x86_64", None),
    ("aarch64-manylinux_2_28", "linux", "aarch64", None),
    *(("x86_64-apple-darwin", "darwin", "x86_64", macos) for macos in (13, 15)),
    *(("aarch64-apple-darwin", "darwin", "arm64", macos) for macos in (13, 15)),
]


def wanted(lines: list[str], environment: dict[str, str]) -> Iterator[str]:
    """The requirements that apply. Their markers are read here, because uv leaves `platform_version` empty."""
    for requirement in map(Requirement, lines):
        if requirement.name == PROJECT["name"]:
            for extra in requirement.extras:
                yield from wanted(PROJECT["optional-dependencies"][extra], environment)
        elif requirement.marker is None or requirement.marker.evaluate(environment):
            requirement.marker = None
            yield str(requirement)


def faults(lines: list[str], python: str, platform: str, system: str, machine: str, macos: int | None) -> list[str]:
    environment = {
        "python_version": python,
        "sys_platform": system,
        "platform_machine": machine,
        "platform_version": f"Darwin Kernel Version {macos + 9}.0.0" if macos else "",
    }
    command = [sys.executable, "-m", "uv", "pip", "compile", "-", "--quiet", "--no-header", "--no-annotate"]
    command += ["--python", sys.executable, "--python-version", python, "--python-platform", platform]
    pins = []
    for flags in (["--only-binary", ":all:"], []):
        done = subprocess.run(
            [*command, *flags],
            input="\n".join(wanted(lines, environment)),
            env=os.environ | ({"MACOSX_DEPLOYMENT_TARGET": f"{macos}.0"} if macos else {}),
            capture_output=True,
            encoding="utf-8",
        )
        if done.returncode:
            return [done.stderr]
        pins.append(set(done.stdout.split()))
    with_wheels, newest = pins
    return sorted(newest - with_wheels)


failed = False
for python in PYTHONS:
    for system in SYSTEMS:
        for extra in ([], [f"{PROJECT['name']}[test]"]):
            if found := faults(PROJECT["dependencies"] + extra, python, *system):
                print(f"Python {python} on {system} needs a compiler for:", *found)
                failed = True
                break
if failed:
    sys.exit(1)
print(f"Python {', '.join(PYTHONS)} need no compiler on any of {len(SYSTEMS)} systems.")
