import pytest
from hypothesis import settings

from services.computing.cores import one_thread_algebra
from tests.public_files import SHARED

one_thread_algebra()
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if item.get_closest_marker("realdata") and not SHARED.exists():
        pytest.skip("needs the real data: see docs/reference/benchmark-data.md")


@pytest.fixture(scope="session")
def shared():
    return SHARED
