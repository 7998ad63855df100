import pytest


@pytest.fixture
def no_gazetteer(request, monkeypatch):
    """Loading the world's cities takes longer than anything else here, so only real data does it."""
    if "shared" not in request.fixturenames:
        monkeypatch.setattr("localfair.geography.places.find_places", lambda *_: ())
