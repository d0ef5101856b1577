"""Hatchling, after a check of Python. The pip of an old Python would first fail on some dependency, and blame that."""

import sys

if sys.version_info < (3, 11):  # noqa: UP036
    import check_python  # noqa: F401

from hatchling.build import *  # noqa: F403
