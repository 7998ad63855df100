"""Each fault ends in recovery or a clear message."""

import errno
import hashlib
import http.server
import io
import json
import os
import subprocess
import sys
import threading
import time
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from localfair import (
    LocalFairError,
    audit_plan,
    cache,
    enacted_plan,
    generate_ensemble,
    load_state,
    read_ensemble,
    storage,
    write_ensemble,
)
from localfair.sources import download
from localfair.sources.catalogue import Source


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


GOOD = zipped({"data.txt": "x" * 300_000})
GOOD_SHA1 = hashlib.sha1(b"blob %d\0" % len(GOOD) + GOOD).hexdigest()


@pytest.fixture
def upstream(empty_home, monkeypatch):
    """A server on loopback. It gives the answers in `script`, and then the last one again."""
    script, release, stalled = [], threading.Event(), threading.Event()

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            answer = script.pop(0) if len(script) > 1 else script[0]
            if isinstance(answer, int):
                return self.send_error(answer)
            if answer == "silence":
                return release.wait(30)
            body = {"html": b"<html>Sign in</html>", "empty": b"", "other": zipped({"a": "b"})}.get(answer, GOOD)
            self.send_response(200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[:200_000] if answer in ("cut", "stall") else body)
            if answer == "stall":
                stalled.set()
                release.wait(30)

        def log_message(self, *_):
            pass

    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.delenv("LOCALFAIR_OFFLINE")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "PAUSE_SECONDS", 0)
    monkeypatch.setattr(download, "TIMEOUT_SECONDS", 1)
    yield Source(f"http://127.0.0.1:{server.server_port}/file.zip", GOOD_SHA1), script, stalled
    release.set()
    server.shutdown()


def python(code, **options):
    return subprocess.Popen([sys.executable, "-c", code], text=True, **options)


def test_a_download_retries_reports_progress_and_happens_once(upstream):
    source, script, _ = upstream
    script += [500, "cut", "good", 404]
    seen = []
    assert download.fetch(source, lambda done, _: seen.append(done)).read_bytes() == GOOD
    assert seen[-1] == 1 and any(0 < done < 1 for done in seen)
    assert download.fetch(source).read_bytes() == GOOD


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (404, "error 404"),
        (500, "error 500"),
        ("html", "not a whole zip"),
        ("empty", "not a whole zip"),
        ("silence", "did not answer"),
        ("cut", "connection failed"),
        ("other", "checksum"),
    ],
)
def test_a_failed_download_names_the_file_the_address_and_the_folder(upstream, answer, cause):
    source, script, _ = upstream
    script.append(answer)
    with pytest.raises(LocalFairError, match=cause) as caught:
        download.fetch(source)
    assert source.url in str(caught.value) and str(download.downloads_folder()) in str(caught.value)
    assert download.at_hand(source) is None


def test_offline_asks_for_nothing(upstream, monkeypatch):
    source, script, _ = upstream
    script += ["good", "good"]
    monkeypatch.setenv("LOCALFAIR_OFFLINE", "1")
    with pytest.raises(LocalFairError, match="offline"):
        download.fetch(source)
    assert len(script) == 2


def test_a_kill_during_a_download_leaves_nothing_in_the_way(upstream):
    source, script, stalled = upstream
    script += ["stall", "good"]
    process = python(f"from localfair.sources.download import *; fetch(Source({source.url!r}))")
    assert stalled.wait(60)
    process.kill()
    process.wait()
    assert download.at_hand(source) is None
    assert download.fetch(source).read_bytes() == GOOD


def test_a_damaged_download_is_fetched_again(upstream):
    source, script, _ = upstream
    script.append("good")
    download.fetch(source).write_bytes(GOOD[:1000])
    assert download.fetch(source).read_bytes() == GOOD


def test_a_kill_during_a_write_keeps_the_old_file(tmp_path):
    target = tmp_path / "saved"
    target.write_bytes(b"old")
    code = f"""
import os, pathlib
from localfair import storage
with storage.replacing(pathlib.Path({str(target)!r})) as file:
    file.write(b"half"); file.flush(); os._exit(9)"""
    assert python(code).wait() == 9
    assert target.read_bytes() == b"old"


def test_a_killed_run_resumes_to_the_same_ensemble(demo, tmp_path, monkeypatch):
    settings = {"plans": 120, "steps": 400, "chains": 4, "seed": 3}
    whole = generate_ensemble(demo, **settings)
    monkeypatch.setenv("LOCALFAIR_HOME", str(tmp_path))
    code = f"""
import os, localfair as lf, localfair.sampling.runner as runner
runner.SAVE_SECONDS = 0
lf.generate_ensemble(lf.load_state("DEMO"), **{settings}, progress=lambda done, _: done > 0.5 and os._exit(9))"""
    assert python(code).wait() == 9
    seen = []
    resumed = generate_ensemble(demo, **settings, progress=lambda done, _: seen.append(done))
    assert 0 < seen[0] < 1
    assert np.array_equal(resumed.assignments, whole.assignments)


@pytest.mark.parametrize("damage", ["truncate", "flip", "empty"])
def test_damaged_cache_files_are_made_again(shared, empty_home, damage):
    def answer():
        state = load_state("RI")
        return audit_plan(state, enacted_plan(state, "congress-2024"), generate_ensemble(state, plans=20)).to_dict()

    before = answer()
    files = [path for path in (empty_home / "cache").glob("*/*") if not path.name.startswith(".")]
    assert len(files) >= 5
    for path in files:
        data = path.read_bytes()
        half = len(data) // 2
        flipped = data[:half] + bytes([data[half] ^ 0xFF]) + data[half + 1 :]
        path.write_bytes({"truncate": data[:half], "flip": flipped, "empty": b""}[damage])
    assert answer() == before


def test_a_full_disk_is_named_and_loses_nothing(demo, tmp_path, monkeypatch):
    path, first = tmp_path / "plans.lfens", generate_ensemble(demo, plans=2)
    write_ensemble(demo, first, path)

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(LocalFairError, match="disk is full"):
        write_ensemble(demo, generate_ensemble(demo, plans=1), path)
    with pytest.raises(LocalFairError, match="disk is full"):
        generate_ensemble(demo, plans=2, seed=404)
    assert list(tmp_path.iterdir()) == [path]
    assert read_ensemble(demo, path).fingerprint == first.fingerprint


def test_two_processes_prepare_one_state_once(shared, empty_home):
    code = "import localfair as lf; print(lf.load_state('MD', progress=lambda _, doing: print(doing)).identity)"
    outputs = [p.communicate()[0].splitlines() for p in [python(code, stdout=subprocess.PIPE) for _ in range(2)]]
    assert outputs[0][-1] == outputs[1][-1] == load_state("MD").identity
    assert sum("Reading the precincts of Maryland" in output for output in outputs) == 1


def test_changed_data_is_never_answered_from_the_cache(shared, empty_home, tmp_path, monkeypatch):
    monkeypatch.setenv("LOCALFAIR_MIRROR", str(tmp_path))
    with zipfile.ZipFile(shared / "mirror/Geojson_RI.v06.zip") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    (tmp_path / "Geojson_RI.v06.zip").write_bytes(zipped(members))
    old = load_state("RI")
    write_ensemble(old, generate_ensemble(old, plans=2), tmp_path / "old.lfens")
    name = next(name for name in members if name.endswith(".geojson"))
    data = json.loads(members[name])
    data["features"][0]["properties"]["datasets"]["T_20_CENS"]["Total"] += 9000
    (tmp_path / "Geojson_RI.v06.zip").write_bytes(zipped(members | {name: json.dumps(data)}))
    new = load_state("RI")
    assert new.population.sum() == old.population.sum() + 9000
    assert generate_ensemble(new, plans=2).fingerprint != generate_ensemble(old, plans=2).fingerprint
    with pytest.raises(LocalFairError, match="other data"):
        read_ensemble(new, tmp_path / "old.lfens")


def test_a_damaged_mirror_file_is_named(empty_home, tmp_path, monkeypatch):
    monkeypatch.setenv("LOCALFAIR_MIRROR", str(tmp_path))
    (tmp_path / "Geojson_RI.v06.zip").write_text("<html>")
    with pytest.raises(LocalFairError, match=r"Geojson_RI\.v06\.zip cannot be read"):
        load_state("RI")


def test_a_saved_ensemble_is_refused_where_it_does_not_belong(demo, nc, tmp_path, monkeypatch):
    path = tmp_path / "plans.lfens"
    write_ensemble(demo, generate_ensemble(demo, plans=2), path)
    with pytest.raises(LocalFairError, match="ensemble of Demoland"):
        read_ensemble(nc, path)
    with pytest.raises(LocalFairError, match="--population 2020"):
        read_ensemble(replace(demo, populations={"2010": demo.population + 1}, population_key=""), path)
    with monkeypatch.context() as patch:
        ensemble = read_ensemble(demo, path)
        patch.setitem(storage.VERSIONS, "ensemble", 99)
        write_ensemble(demo, ensemble, path)
    with pytest.raises(LocalFairError, match="newer localfair"):
        read_ensemble(demo, path)


def test_the_cache_keeps_to_its_limit_and_spares_downloads(empty_home, monkeypatch):
    monkeypatch.setenv("LOCALFAIR_MAX_CACHE_MB", "2")
    storage.write_bytes(download.downloads_folder() / "kept.zip", bytes(3_000_000))
    for number in range(5):
        cache.cached(cache.entry("test", number), lambda: bytes(900_000), bytes, bytes)
        os.utime(cache.entry("test", number), (time.time() - 100 + number,) * 2)
    assert [cache.entry("test", number).exists() for number in range(5)] == [False, False, False, True, True]
    assert (download.downloads_folder() / "kept.zip").exists()


def test_limits_can_be_set_and_are_checked(demo, monkeypatch):
    monkeypatch.setenv("LOCALFAIR_MAX_MEMORY_MB", "1")
    with pytest.raises(LocalFairError, match="Use at most 250 plans"):
        generate_ensemble(demo)
    monkeypatch.setenv("LOCALFAIR_MAX_PLANS", "many")
    with pytest.raises(LocalFairError, match="LOCALFAIR_MAX_PLANS is 'many'"):
        generate_ensemble(demo)
