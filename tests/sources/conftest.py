import pytest
from upstream import serving


@pytest.fixture
def upstream(empty_home, monkeypatch):
    """A server on loopback that stands in for every address in the catalogue."""
    with serving(monkeypatch) as server:
        yield server
