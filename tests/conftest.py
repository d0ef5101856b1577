import os

# The tests run a process for each core; threaded BLAS inside them would only fight.
for library in ("OMP", "OPENBLAS", "MKL"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def workspace():
    """A workspace on the shared pool of real worker processes."""
    from explorer.model.workspace import Workspace

    workspace = Workspace()
    yield workspace
    workspace.stop()


@pytest.fixture
def registry():
    """The table of methods, put back as it was afterwards."""
    from solvers.methods import METHODS

    before = dict(METHODS)
    yield METHODS
    METHODS.clear()
    METHODS.update(before)
