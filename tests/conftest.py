import os

import pytest
from hypothesis import settings
from support import load_table

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_camb_cache(tmp_path_factory):
    """One cache for all workers of a run, and never the user's own."""
    base = tmp_path_factory.getbasetemp()
    os.environ["FRINGECAST_CACHE"] = str(
        (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "camb"
    )


@pytest.fixture(scope="session")
def cl():
    return load_table()
