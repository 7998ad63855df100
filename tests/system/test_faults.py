"""Each fault ends in recovery or a clear message."""

import errno
import io
import json
import os
import subprocess
import sys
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
from localfair.sources.downloading import download


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def python(code, **options):
    return subprocess.Popen([sys.executable, "-c", code], text=True, **options)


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


@pytest.mark.parametrize("refusals", [3, 99])
def test_a_file_that_windows_holds_open_is_tried_again_and_then_named(tmp_path, monkeypatch, refusals):
    target, real_replace, tries = tmp_path / "saved", os.replace, []
    target.write_bytes(b"old")

    def replace_as_windows_does(draft, path):
        tries.append(path)
        if len(tries) <= refusals:
            error = PermissionError(errno.EACCES, "The process cannot access the file")
            error.winerror = 32
            raise error
        real_replace(draft, path)

    monkeypatch.setattr(os, "replace", replace_as_windows_does)
    monkeypatch.setattr(storage, "REPLACE_PAUSES", (0,) * 5)
    if refusals == 3:
        storage.write_bytes(target, b"new")
        assert (target.read_bytes(), len(tries)) == (b"new", 4)
    else:
        with pytest.raises(LocalFairError, match="open in another program"):
            storage.write_bytes(target, b"new")
        assert target.read_bytes() == b"old"
    assert list(tmp_path.iterdir()) == [target]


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
