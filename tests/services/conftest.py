import pytest

from services.settings import Settings


@pytest.fixture
def settings(tmp_path):
    return Settings(tmp_path / "home")
