import csv
import gzip
import json
import os
from pathlib import Path

import numpy as np
import pytest
from accessibility import AXE
from browser import FLAGS, Visitor, chromium_path, server
from hypothesis import settings

from localfair.cli import main
from localfair.model import Ensemble
from localfair.sources.states import load_state

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"

FRUGAL_SCRIPTS = "--js-flags=--max-opt=1 --min-semi-space-size=64 --max-semi-space-size=64 --initial-old-space-size=512"
"""A test's pages are too short-lived to repay optimising their scripts or collecting their garbage."""

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Tests that need a browser or real data are slow, as are those marked so by hand.

    Files that use a browser go first, so that no worker is left alone with a long one at the end.
    """
    in_browser = {item.path for item in items if "chromium" in item.fixturenames}
    items.sort(key=lambda item: item.path not in in_browser)
    for item in items:
        if {"chromium", "shared"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)


def absent(reason):
    """Skip for want of data or a browser, except in CI, where nothing may skip."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session", autouse=True)
def home(tmp_path_factory):
    """Each worker has its own, but they share the prepared states, which are slow to make."""
    folder = tmp_path_factory.mktemp("home")
    if os.environ.get("PYTEST_XDIST_WORKER") and os.name == "posix":
        (prepared := tmp_path_factory.getbasetemp().parent / "prepared").mkdir(exist_ok=True)
        (folder / "cache").mkdir()
        (folder / "cache/prepared").symlink_to(prepared)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LOCALFAIR_HOME", str(folder))
        patch.setenv("LOCALFAIR_OFFLINE", "1")
        patch.setenv("LOCALFAIR_MIRROR", str(SHARED / "mirror"))
        yield folder


@pytest.fixture
def empty_home(tmp_path, monkeypatch):
    monkeypatch.setenv("LOCALFAIR_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "mirror").is_dir():
        absent("needs the mirror and reference data in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def axe():
    if not AXE.is_file():
        absent("needs axe-core, which `make test` installs with npm")


@pytest.fixture(scope="session")
def demo():
    return load_state("DEMO")


@pytest.fixture(scope="session")
def nc(shared):
    return load_state("NC")


@pytest.fixture(scope="session")
def nc_ensemble(shared, nc):
    """The reference ensemble, read without the product's readers."""
    with gzip.open(shared / "reference/nc_ensemble.csv.gz", "rt") as file:
        rows = {row[0]: row[1:] for row in csv.reader(file)}
    return Ensemble(np.array([rows[precinct] for precinct in nc.ids], int).T - 1, 14, 0.02)


@pytest.fixture
def cli(capsys):
    """Run a command. Gives its JSON object, or with refused=True its message."""

    def run(*words, refused=False):
        status = main([*map(str, words), "--json"])
        out, err = capsys.readouterr()
        assert status == (2 if refused else 0), err
        return err if refused else json.loads(out)

    return run


@pytest.fixture(scope="module")
def chromium():
    from playwright.sync_api import sync_playwright

    if not chromium_path():
        absent("needs Chromium on the PATH, or its path in CHROMIUM")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium_path(), args=[*FLAGS, FRUGAL_SCRIPTS]) as browser,
    ):
        yield browser


@pytest.fixture(scope="session")
def address(home):
    """One warm dashboard for all the tests of a worker. A test must leave no long job running on it."""
    with server(LOCALFAIR_HOME=str(home)) as (address, _):
        yield address


@pytest.fixture
def visit(chromium, request):
    """Open a path in a new browser, on the warm dashboard or `at` another.

    The test fails if a page reports a script error, or asks for anything beyond loopback.
    """
    visitors = []

    def visit(path="", at=None, **size):
        visitors.append(Visitor(chromium, at or request.getfixturevalue("address"), **size))
        return visitors[-1].open(path)

    yield visit
    for visitor in visitors:
        visitor.close()
    assert [problem for visitor in visitors for problem in visitor.strays + visitor.errors] == []
