"""An upgrade is never served what older code cached."""

import shutil

from conftest import ROOT

from localfair import cache


def test_any_change_to_the_library_or_its_catalogue_moves_every_entry(tmp_path, monkeypatch):
    package, catalogue = tmp_path / "localfair", tmp_path / "data"
    shutil.copytree(ROOT / "localfair", package, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(ROOT / "data", catalogue)
    installed = cache.entry("test", 1)
    monkeypatch.setattr(cache, "_running_code", lambda: cache.source_digest(package, catalogue))
    entries = [cache.entry("test", 1)]
    assert entries == [installed]
    for path in (package / "audit/ensemble/ranking_kernels.py", package / "text.py", catalogue / "states.toml"):
        path.write_text(path.read_text("utf-8") + "# An edit.\n", "utf-8")
        entries.append(cache.entry("test", 1))
    assert len(set(entries)) == 4
