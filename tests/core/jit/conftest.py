import pytest

from obp_core.jit import cache


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    """Numba cannot show the code of a function that it loaded from the cache."""
    monkeypatch.setattr(cache, "cache_folder", lambda file: str(tmp_path))
