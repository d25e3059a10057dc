import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Seeded and quick. There is no deadline because the first call of a kernel compiles it.
settings.register_profile(
    "suu",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("suu")


@pytest.fixture(scope="session")
def outside_data():
    """The folder of real tables and workflows, which is not part of the project."""
    folder = os.environ.get("SUU_TEST_DATA")
    if not folder:
        pytest.skip("SUU_TEST_DATA is not set")
    return Path(folder)
