"""install.py passes pip's settings on to uv."""

import runpy

from conftest import ROOT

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
