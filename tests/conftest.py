import os
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def one_thread():
    """The tests run side by side, so threaded linear algebra would only contend."""
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def reference_data():
    """The folder of public reference data, which is not part of the project."""
    folder = os.environ.get("CTSLS_REFERENCE_DATA")
    if not folder:
        pytest.skip("set CTSLS_REFERENCE_DATA to the folder of reference data")
    return Path(folder).resolve()
