import pytest


@pytest.fixture(autouse=True)
def store(tmp_path, monkeypatch):
    """The default store of each test, so that none writes into the checkout."""
    folder = tmp_path / "store"
    monkeypatch.setenv("ESTIBA_STORE", str(folder))
    return folder
