"""Releases of the precinct data, on stand-ins that a server on loopback gives out."""

import hashlib
from dataclasses import replace

import numpy as np
import pytest
from precinct_files import (
    CODE,
    V06,
    V08,
    V08_PRECINCTS,
    grid,
    plan_csv,
    precinct_zip,
    stand_in_listing,
    v06,
    v08,
    v08_precincts,
    vote_rows,
)
from upstream import zipped

import localfair as lf
from localfair import storage
from localfair.figures.documents import repeating
from localfair.figures.documents.repeating import provenance
from localfair.model import native
from localfair.notes import warnings_among
from localfair.sources import catalogue
from localfair.sources.downloading import download, supplied
from localfair.sources.precincts import releases, vote_table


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
    return [name for name in upstream.asked if name.startswith(("Geojson", "Election"))]


def test_a_first_run_gets_the_newest_release_and_keeps_the_default_election(upstream):
    state = lf.load_state(CODE)
    assert (state.release, precinct_files_asked(upstream), state.notes) == ("v08", [V08, V06], ())
    assert (state.election().key, state.newest_presidential) == ("2020-president", "2024-president")
    assert "2024-president" in state.election().notes[0]
    assert state.election("2020-president").notes == ()


def broken(fault):
    rows = vote_rows()
    if fault == "a repeated id":
        rows[0]["GEOID20"] = rows[1]["GEOID20"]
    elif fault == "other ids":
        rows[0]["GEOID20"] = "44999"
    elif fault == "a word for a number":
        rows[0]["E_24_PRES_Dem"] = "many"
    elif fault == "too many votes":
        rows[0]["E_24_PRES_Dem"] = 10**6
    elif fault == "other totals":
        rows[0]["E_20_PRES_Rep"] += 10_000
    elif fault == "no elections":
        rows = [{"GEOID20": row["GEOID20"]} for row in rows]
    return v08(rows)[:-40] if fault == "cut short" else v08(rows)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("missing", "error 404"),
        ("cut short", "not a whole zip"),
        ("a repeated id", "twice"),
        ("other ids", "no row for 1 precinct, with 10,000 voters"),
        ("a word for a number", "no readable table"),
        ("too many votes", "more votes than Rhode Island has people"),
        ("other totals", "350,512 Republican votes for 2020 president, where release v06 has 340,512"),
        ("no elections", "no elections"),
    ],
)
def test_a_newest_release_that_fails_gives_way_to_v06_with_a_warning(upstream, listing, fault, cause):
    upstream.files[V08] = broken(fault)
    if fault == "missing":
        del upstream.files[V08]
    state = lf.load_state(CODE)
    (note,) = warnings_among(state.notes)
    assert state.release == "v06" and "This is release v06" in note and cause in note
    with pytest.raises(lf.LocalFairError, match=cause):
        lf.load_state(CODE, release="v08")


def test_a_faulty_file_put_among_the_downloads_is_checked_too_and_a_refresh_replaces_it(cli):
    lf.load_state(CODE, release="v06")
    storage.write_bytes(download.downloads_folder() / V08, broken("other totals"))
    state = lf.load_state(CODE)
    assert state.release == "v06" and "Republican votes" in state.notes[-1]
    assert cli("fetch", CODE, "--refresh")["states"][0]["release"] == "v08"


def test_with_nothing_to_be_had_the_error_gives_the_address_of_the_precincts(upstream, listing):
    upstream.files.clear()
    with pytest.raises(lf.LocalFairError, match=listing.precincts("v06").url):
        lf.load_state(CODE)


def test_a_few_precincts_that_do_not_match_are_counted_in_a_warning(upstream, monkeypatch):
    monkeypatch.setattr(vote_table, "MOST_UNMATCHED", 0.02)
    upstream.files[V08] = broken("other ids")
    old, new = (lf.load_state(CODE, release=release) for release in ("v06", "v08"))
    (note,) = warnings_among(new.notes)
    assert "1 precinct, with 10,000 voters" in note and "1 row for no known precinct, with up to 10,000 voters" in note
    assert new.election("2024-president").voters.sum() == 63 * 10_000
    assert new.election("2020-president").fingerprint == old.election("2020-president").fingerprint


@pytest.mark.parametrize("code", ["MD", "NC"])
def test_real_tables_give_the_votes_of_the_precinct_files(shared, upstream, monkeypatch, code):
    monkeypatch.setenv("LOCALFAIR_MIRROR", str(shared / "mirror"))
    upstream.files[f"Election_Data_{code}.v08.zip"] = (shared / f"reference/Election_Data_{code}.v06.zip").read_bytes()
    old, new = (lf.load_state(code, release=release) for release in ("v06", "v08"))
    assert (new.release, new.fingerprint, new.notes) == ("v08", old.fingerprint, old.notes)
    table = vote_table.VoteTable.read(download.downloads_folder() / f"Election_Data_{code}.v08.zip")
    assert len(table.returns) == len(old.elections)
    assert new.elections.keys() == old.elections.keys()
    for key, election in new.elections.items():
        same = old.elections[key]
        assert np.array_equal(election.votes, same.votes) and (election.title, election.notes) == (
            same.title,
            same.notes,
        )
    if code == "MD":  # Its two files code one average differently.
        assert new.election("2016-2024-composite") is new.election("2016-2022-composite")
        assert new.election("2016-2022-composite").title == "2016–2024 average of statewide races"


def test_a_table_that_revises_an_election_says_so_and_keeps_the_note_on_missing_precincts(tmp_path):
    state, rows = lf.load_state(CODE, release="v06"), vote_rows()
    gap, senate = "This election has no results for 1 precinct.", state.elections["2018-senate"]
    voted = np.array(state.ids) != rows[0]["GEOID20"]
    senate = replace(senate, blue=senate.blue * voted, red=senate.red * voted, notes=(gap,))
    rows[0] |= dict.fromkeys(["E_18_SEN_Dem", "E_18_SEN_Rep", "E_18_SEN_Total"], 0)
    rows[1]["E_18_SEN_Dem"] += 50
    (tmp_path / V08).write_bytes(v08(rows))
    state = replace(state, elections={**state.elections, senate.key: senate})
    elections = vote_table.joined(state, tmp_path / V08, "v08").elections
    assert elections["2020-president"].notes == ()
    assert elections[senate.key].notes[-2:] == (
        gap,
        "The votes for 2018 U.S. Senate come from a newer table, which differs from release v06 in 1 precinct. "
        "It takes Democratic votes from 63,000 to 63,050.",
    )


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


def test_both_releases_have_the_same_precincts_and_neutral_plans():
    old, new = (lf.load_state(CODE, release=release) for release in ("v06", "v08"))
    assert old.fingerprint == new.fingerprint and old.identity != new.identity
    by_id = {row["GEOID20"]: row["E_24_PRES_Dem"] for row in vote_rows()}
    assert new.election("2024-president").blue.tolist() == [by_id[precinct] for precinct in old.ids]


def keep_v08_precincts(data):
    storage.write_bytes(download.downloads_folder() / V08_PRECINCTS, data)


def test_a_usable_v08_precinct_file_that_is_here_needs_no_download(upstream):
    keep_v08_precincts(v08_precincts())
    state = lf.load_state(CODE)
    assert (state.release, state.newest_presidential, upstream.asked) == ("v08", "2024-president", [])
    assert list(state.ids) == [row["GEOID20"] for row in vote_rows()]


@pytest.mark.parametrize("shape", [None, {}, {"type": "Polygon", "coordinates": []}])
def test_a_v08_precinct_file_without_shapes_is_passed_over(upstream, shape):
    features, graph = grid(newer=True)
    keep_v08_precincts(precinct_zip([feature | {"geometry": shape} for feature in features], graph))
    state = lf.load_state(CODE)
    assert (state.release, state.notes, precinct_files_asked(upstream)) == ("v08", (), [V08, V06])


def saved_by_the_first_localfair(state, path):
    """Straight cuts between the grid's rows and between its columns, in a file that names no release."""
    number = np.arange(state.size)
    ensemble = lf.Ensemble(np.array([number // 32, number % 8 // 4]), 2, 0.02, origin={"seed": 1})
    header, arrays = storage.unpack("ensemble", native.encode_ensemble(state, ensemble), "")
    del header["state"]["release"]
    path.write_bytes(storage.pack("ensemble", header, arrays))
    return path


def test_an_ensemble_saved_on_v06_gives_the_same_audit_on_reordered_precincts(tmp_path, plan_file):
    keep_v08_precincts(v08_precincts())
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
    assert "--release v08" in generate and "--release v08" in repeat and audit.to_dict()["release"] == "v08"
    assert hashlib.sha256(v08()).hexdigest() in repeating.settings(audit)[V08]


def test_an_ensemble_of_another_graph_names_its_release(tmp_path, plan_file, cli):
    path = saved_by_the_first_localfair(lf.load_state(CODE, release="v06"), tmp_path / "old.lfens")
    keep_v08_precincts(v08_precincts(other_graph=True))
    command = ("audit", plan_file, "--state", CODE, "--ensemble", path)
    assert "--release v06" in cli(*command, refused=True)
    assert cli(*command, "--release", "v06")["release"] == "v06"


def test_the_release_and_each_files_hash_and_date_are_recorded_and_survive_storing():
    state = native.decode_state(native.encode_state(lf.load_state(CODE)))
    assert provenance(state) == {
        "Data release": "Dave's Redistricting v08",
        V06: f"dated 2026-11-20, SHA-256 {hashlib.sha256(v06()).hexdigest()}",
        V08: f"dated 2026-11-20, SHA-256 {hashlib.sha256(v08()).hexdigest()}",
    }
    assert state.elections["2018-senate"].caution == "55% voted for others"
    assert provenance(lf.load_state("DEMO")) == {}


def test_a_supplied_file_is_checked_like_a_download_and_strangers_need_a_checksum(listing):
    wanted = replace(listing.votes("v08"), check=vote_table.fault_in, alternates=(listing.precincts("v06"),))
    for name, data, trusted, cause in [
        (V08, broken("a repeated id"), True, "twice"),
        (V08, b"<html>", True, "not a whole zip"),
        ("Election_Data_NH.v08.zip", v08(), True, "not the file that is needed"),
        (V08, v08(), False, "not the file that is needed"),
        (V06, v08(), False, "published checksum"),
    ]:
        with pytest.raises(lf.LocalFairError, match=cause):
            supplied.accept(wanted, name, data, trusted)
    assert releases.at_hand(listing) == []
    supplied.accept(wanted, V06, v06(), trusted=False)
    supplied.accept(wanted, "Election_Data_RI.v08 (1).zip", v08(), trusted=True)
    assert releases.at_hand(listing) == ["v08", "v06"]


def test_a_mistyped_certificate_setting_is_named(monkeypatch, tmp_path, upstream):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "ofice.pem"))
    with pytest.raises(lf.LocalFairError, match=r"REQUESTS_CA_BUNDLE is set to .*ofice\.pem"):
        download.fetch(catalogue.Source(upstream.address.replace("http:", "https:") + "/a.zip"))
