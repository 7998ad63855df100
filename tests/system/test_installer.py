"""install.py passes pip's settings on to uv."""

import runpy
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from conftest import ROOT
from upstream import Upstream

LISTING = """:env:.index-url='file:///office/simple'
global.index-url='file:///everyone/simple'
global.find-links='\\n/wheels\\n/more-wheels'
global.cert='/office.pem'
download.extra-index-url='file:///only-for-downloads'
"""


def test_uv_looks_where_pip_would_unless_it_has_settings_of_its_own(monkeypatch):
    script = runpy.run_path(str(ROOT / "install.py"))
    with monkeypatch.context() as patch:
        patch.setattr("os.environ", {"SSL_CERT_FILE": "/own.pem"})
        found = script["uv_environment"](script["pip_settings"](LISTING))
    assert found == {
        "UV_INDEX_URL": "file:///office/simple",
        "UV_FIND_LINKS": "/wheels,/more-wheels",
        "SSL_CERT_FILE": "/own.pem",
    }


@pytest.fixture
def servers():
    """Five servers on loopback, which have no packages and count their requests."""
    started = [Upstream() for _ in range(5)]
    for server in started:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield started
    for server in started:
        server.shutdown()
        server.server_close()


@pytest.mark.parametrize(("own_proxy", "asked"), [(False, [1, 1, 1, 0, 0]), (True, [0, 0, 0, 3, 0])])
def test_uv_asks_every_index_and_goes_through_pips_own_proxy(servers, monkeypatch, tmp_path, own_proxy, asked):
    if not (uv := shutil.which("uv", path=Path(sys.executable).parent) or shutil.which("uv")):
        pytest.skip("needs uv")
    main, first, second, proxy, other_proxy = (server.address for server in servers)
    listing = f"global.index-url='{main}/simple'\nglobal.extra-index-url='\\n{first}/simple\\n{second}/simple'\n"
    theirs = {"HTTP_PROXY": other_proxy, "http_proxy": other_proxy, "no_proxy": "127.0.0.1"}
    script = runpy.run_path(str(ROOT / "install.py"))
    with monkeypatch.context() as patch:
        patch.setattr("os.environ", theirs)
        environment = script["uv_environment"](script["pip_settings"](listing + f"global.proxy='{proxy}'" * own_proxy))
    command = [uv, "pip", "install", "--dry-run", "--no-config", "--no-cache", "--python", sys.executable, "no-such"]
    result = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert [len(server.requests) for server in servers] == asked, result.stderr
