import gc

import pytest

# Searching the libraries' objects for garbage over and over is a tenth of the run.
gc.set_threshold(50_000)


@pytest.fixture(autouse=True, scope="session")
def _away_from_the_users_datasets(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FVA_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture
def home(tmp_path, monkeypatch):
    """An empty FVA_HOME of this test's own."""
    monkeypatch.setenv("FVA_HOME", str(tmp_path / "home"))
    return tmp_path / "home"
