"""Releases of the precinct data, on stand-ins that a server on loopback gives out."""

import hashlib
from dataclasses import replace

import numpy as np
import pytest
from precinct_files import CODE, V06, V08, grid, plan_csv, precinct_id, precinct_zip, stand_in_listing, v06, v08
from upstream import zipped

import localfair as lf
from localfair import storage
from localfair.figures import repeating
from localfair.model import native
from localfair.notes import warnings_among
from localfair.sources import catalogue, download, releases, supplied
from localfair.sources.provenance import provenance


@pytest.fixture(autouse=True)
def listing(upstream, monkeypatch):
    """Both releases are upstream, and the catalogue has the stand-in's checksum for v06."""
    upstream.files |= {V06: v06(), V08: v08()}
    monkeypatch.setitem(catalogue.listings(), CODE, stand_in_listing())
    monkeypatch.setattr("localfair.geography.places.find_places", lambda *_: ())
    monkeypatch.setattr(releases, "_fallbacks", {})
    return catalogue.listings()[CODE]


@pytest.fixture
def plan_file(tmp_path):
    (tmp_path / "plan.csv").write_text(plan_csv())
    return tmp_path / "plan.csv"


def precinct_files_asked(upstream):
    return [name for name in upstream.asked if name.startswith("Geojson")]


def test_a_first_run_gets_the_newest_release_and_keeps_the_default_election(upstream):
    state = lf.load_state(CODE)
    assert (state.release, precinct_files_asked(upstream), state.notes) == ("v08", [V08], ())
    assert (state.election().key, state.newest_presidential) == ("2020-president", "2024-president")
    assert "2024-president" in state.election().notes[0]
    assert state.election("2020-president").notes == ()


def broken(fault):
    features, graph = grid(newer=True)
    if fault == "one person more":
        features[0]["properties"]["datasets"]["T_20_CENS"]["Total"] += 1
    elif fault == "a precinct not in the graph":
        del graph[precinct_id(5)]
    elif fault == "an unknown neighbour":
        graph[precinct_id(5)].append("44999")
    elif fault == "a repeated id":
        features[0]["properties"]["id"] = features[1]["properties"]["id"]
    elif fault == "another layout":
        features = [{"id": 1}]
    data = precinct_zip(features, graph, without="RI_2020_graph.json" if fault == "no graph" else None)
    return data[:-40] if fault == "cut short" else data


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("missing", "error 404"),
        ("cut short", "not a whole zip"),
        ("no graph", "has no graph"),
        ("another layout", "cannot be read"),
        ("one person more", "1,097,380 people, where the 2020 census counted 1,097,379"),
        ("a precinct not in the graph", "disagree on 1 id"),
        ("an unknown neighbour", "disagree on 1 id"),
        ("a repeated id", "twice"),
    ],
)
def test_a_newest_release_that_fails_gives_way_to_v06_with_a_warning(upstream, listing, fault, cause):
    upstream.files[V08] = broken(fault)
    if fault == "missing":
        del upstream.files[V08]
    state = lf.load_state(CODE)
    (note,) = warnings_among(state.notes)
    assert state.release == "v06" and "This is release v06" in note and cause in note
    assert releases.at_hand(listing) == ["v06"]
    with pytest.raises(lf.LocalFairError, match=cause):
        lf.load_state(CODE, release="v08")


def test_a_faulty_file_put_among_the_downloads_is_checked_too_and_a_refresh_replaces_it(cli):
    lf.load_state(CODE, release="v06")
    storage.write_bytes(download.downloads_folder() / V08, broken("one person more"))
    state = lf.load_state(CODE)
    assert state.release == "v06" and "census counted" in state.notes[-1]
    assert cli("fetch", CODE, "--refresh")["states"][0]["release"] == "v08"


def test_with_no_release_to_be_had_the_error_gives_both_addresses(upstream, listing):
    upstream.files.clear()
    with pytest.raises(lf.LocalFairError) as caught:
        lf.load_state(CODE)
    assert all(listing.precincts(release).url in str(caught.value) for release in ("v06", "v08"))


def test_someone_with_v06_keeps_it_until_they_refresh(upstream, cli, capsys):
    lf.load_state(CODE, release="v06")
    assert lf.load_state(CODE).release == cli("states", CODE)["release"] == "v06"
    (row,) = cli("fetch", CODE)["states"]
    assert row["release"] == "v06" and "localfair fetch RI --refresh" in row["notes"][-1]
    assert precinct_files_asked(upstream) == [V06]
    assert cli("fetch", CODE, "--refresh")["states"][0]["release"] == "v08"
    assert lf.load_state(CODE).release == "v08"
    assert cli("states", CODE, "--release", "v06")["release"] == "v06"
    assert precinct_files_asked(upstream) == [V06, V08]
    assert "Choose from: v08, v06" in cli("states", CODE, "--release", "v07", refused=True)
    assert "has no releases" in cli("states", "DEMO", "--release", "v06", refused=True)


def test_a_refresh_that_fails_says_so_and_changes_nothing(upstream, cli):
    before = lf.load_state(CODE, release="v06")
    del upstream.files[V08]
    (row,) = cli("fetch", CODE, "--refresh")["states"]
    assert row["release"] == "v06" and V08 in row["notes"][0] and "error 404" in row["notes"][0]
    assert lf.load_state(CODE).identity == before.identity


def test_a_refresh_fetches_the_census_files_that_are_here_again(upstream, listing, cli):
    blocks = listing.source("blocks")
    for content in ("old", "replaced"):
        upstream.files[blocks.name] = zipped({"blocks.txt": content})
        cli("fetch", CODE, "--refresh")
        assert download.at_hand(blocks).read_bytes() == upstream.files[blocks.name]
    assert upstream.asked.count(V08) == 1


def test_a_release_keeps_its_own_order_whatever_else_is_here(monkeypatch, tmp_path):
    alone = lf.load_state(CODE)
    monkeypatch.setenv("LOCALFAIR_HOME", str(tmp_path / "another"))
    older = lf.load_state(CODE, release="v06")
    assert lf.load_state(CODE, release="v08").fingerprint == alone.fingerprint != older.fingerprint


def saved_by_the_first_localfair(state, path):
    """Straight cuts between the grid's rows and between its columns, in a file that names no release."""
    number = np.arange(state.size)
    ensemble = lf.Ensemble(np.array([number // 32, number % 8 // 4]), 2, 0.02, origin={"seed": 1})
    header, arrays = storage.unpack("ensemble", native.encode_ensemble(state, ensemble), "")
    del header["state"]["release"]
    path.write_bytes(storage.pack("ensemble", header, arrays))
    return path


def test_an_ensemble_saved_on_v06_gives_the_same_audit_on_reordered_precincts(tmp_path, plan_file):
    old, new = (lf.load_state(CODE, release=release) for release in ("v06", "v08"))
    path = saved_by_the_first_localfair(old, tmp_path / "old.lfens")
    assert old.ids != new.ids

    def audit_on(state):
        audit = lf.audit_plan(state, lf.read_plan(state, plan_file), lf.read_ensemble(state, path), "2020-president")
        found = audit.to_dict()
        groups = [(group["party"], group["strength"], sorted(group["precincts"])) for group in found["groups"]]
        return found["unfairness"], found["severity"], found["standing"], groups

    assert audit_on(old) == audit_on(new) and audit_on(new)[-1]
    assert lf.read_ensemble(new, path).origin == {"seed": 1, "release": "v06"}


def test_the_report_gives_the_release_the_hash_and_commands_that_repeat_it(tmp_path, plan_file):
    old, new = (lf.load_state(CODE, release=release) for release in ("v06", "v08"))
    lf.write_ensemble(old, lf.generate_ensemble(old, plans=5, epsilon=0.1), tmp_path / "old.lfens")
    audit = lf.audit_plan(new, lf.read_plan(new, plan_file), lf.read_ensemble(new, tmp_path / "old.lfens"))
    generate, repeat = repeating.commands(audit, None)
    assert "--release v06" in generate and "--release v08" in repeat and audit.to_dict()["release"] == "v08"
    assert hashlib.sha256(v08()).hexdigest() in repeating.settings(audit)[V08]


def test_an_ensemble_of_another_graph_takes_its_own_release(upstream, tmp_path, monkeypatch, plan_file, cli):
    path = saved_by_the_first_localfair(lf.load_state(CODE, release="v06"), tmp_path / "old.lfens")
    monkeypatch.setenv("LOCALFAIR_HOME", str(tmp_path / "another"))
    upstream.files[V08] = v08(other_graph=True)
    with pytest.raises(lf.LocalFairError, match="--release v06"):
        lf.read_ensemble(lf.load_state(CODE), path)
    command = ("audit", plan_file, "--state", CODE, "--ensemble", path)
    result = cli(*command)
    assert result["release"] == "v06" and any("drawn on release v06" in note for note in result["notes"])
    assert "--release v06" in cli(*command, "--release", "v08", refused=True)


def test_an_ensemble_from_a_newer_release_does_not_switch_its_reader(upstream, tmp_path, monkeypatch, cli):
    upstream.files[V08] = v08(other_graph=True)
    new = lf.load_state(CODE)
    halves = lf.Ensemble(np.array([[int(precinct[5:]) // 32 for precinct in new.ids]]), 2, 0.02)
    lf.write_ensemble(new, halves, tmp_path / "new.lfens")
    monkeypatch.setenv("LOCALFAIR_HOME", str(tmp_path / "another"))
    lf.load_state(CODE, release="v06")
    assert "--release v08" in cli("rank", "--state", CODE, "--ensemble", tmp_path / "new.lfens", refused=True)
    assert lf.load_state(CODE).release == "v06"


def test_the_release_and_each_files_hash_and_date_are_recorded_and_survive_storing():
    state = native.decode_state(native.encode_state(lf.load_state(CODE)))
    assert provenance(state) == {
        "Data release": "Dave's Redistricting v08",
        V08: f"dated 2026-11-20, SHA-256 {hashlib.sha256(v08()).hexdigest()}",
    }
    assert state.elections["2018-senate"].caution == "55% voted for others"
    assert provenance(lf.load_state("DEMO")) == {}


def test_a_supplied_file_is_checked_like_a_download_and_strangers_need_a_checksum(listing):
    wanted = replace(releases.source_of(listing, "v08"), alternates=(releases.source_of(listing, "v06"),))
    for name, data, trusted, cause in [
        (V08, broken("one person more"), True, "census counted"),
        (V08, b"<html>", True, "not a whole zip"),
        ("Geojson_NH.v08.zip", v08(), True, "not the file that is needed"),
        (V08, v08(), False, "not the file that is needed"),
        (V06, v08(), False, "published checksum"),
    ]:
        with pytest.raises(lf.LocalFairError, match=cause):
            supplied.accept(wanted, name, data, trusted)
    assert releases.at_hand(listing) == []
    supplied.accept(wanted, V06, v06(), trusted=False)
    supplied.accept(wanted, "Geojson_RI.v08 (1).zip", v08(), trusted=True)
    assert releases.at_hand(listing) == ["v08", "v06"]
