"""Saved work, without a browser: the format, the folder, quotas, expiry and share links."""

import io
import json
import os
import shutil
import threading
import time
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import shapely
from blockfiles import block_state
from conftest import ROOT
from saved_examples import its_edit, its_reading, rich_plan

import localfair as lf
from localfair import settings, storage
from localfair.dashboard.jobs.results import key_of
from localfair.dashboard.saved import folder, sharing, shelves, work
from localfair.dashboard.saved.contents import StoredEdit, StoredPlan
from localfair.dashboard.saved.folder import DAY, Folder, find_share
from localfair.dashboard.saved.item import PLAN, UNREAD, Entry, Item
from localfair.dashboard.saved.library import Holdings
from localfair.dashboard.saved.shelves import LocatedItem
from localfair.dashboard.saved.work import Work
from localfair.figures.documents.repeating import commands
from localfair.model import Ensemble, Graph, Plan, State
from localfair.model.pieces import Blocks, Splits

ANN, BOB = "a" * 64, "b" * 64
STORED = ROOT / "tests/stored"


@pytest.fixture
def tab(empty_home):
    """Open a new tab of a browser."""
    return lambda token=ANN: Work(Folder.of_token(token))


@pytest.fixture
def fair(demo):
    return lf.enacted_plan(demo, "fair")


def save(mine, state, plan, reading=None):
    return shelves.add_plan(mine, state, plan, "upload" if reading else "drawn", reading)


def opened(mine, key, state, what="plan"):
    return getattr(LocatedItem(mine, key, mine.listing()[key].entry), what)(state)


def file_of(mine, key):
    return mine.folder.path / f"{key}.lfsaved"


def bulky(name, size):
    return Item(Entry(kind=PLAN, name=name, first_name=name, origin="upload", precincts=""), bytes(size))


def assert_same(plan, expected):
    for name in ("name", "fingerprint", "labels", "notes", "lines", "tuned_to", "unfinished"):
        assert getattr(plan, name) == getattr(expected, name), name
    assert np.array_equal(plan.blocks.precincts, expected.blocks.precincts)


def test_an_upload_comes_back_whole_with_how_it_was_read(demo, tab):
    plan = rich_plan(demo)
    key = save(tab(), demo, plan, its_reading(demo, plan))
    assert_same(opened(tab(), key, demo), plan)
    assert opened(tab(), key, demo, "reading").to_dict() == its_reading(demo, plan).to_dict()
    rows = StoredPlan(tab().read(key).content, "").csv(b"").decode().splitlines()
    assert (len(rows), rows[1]) == (1003, f"010000000000000,{plan.precinct_labels[0]}")


def test_version_1_opens_whole(demo, tab):
    mine, plan = tab(), rich_plan(demo)
    mine.folder.path.mkdir(parents=True)
    upload, edit = "own-" + "1" * 16, "own-" + "2" * 16
    for key, name in ((upload, "upload"), (edit, "edit")):
        shutil.copy(STORED / f"saved-1-{name}.lfsaved", file_of(mine, key))
    assert_same(opened(mine, upload, demo), plan)
    assert opened(mine, upload, demo, "reading").to_dict() == its_reading(demo, plan).to_dict()
    found, expected = opened(mine, edit, demo, "edit"), its_edit(demo, plan)
    assert_same(found.start, expected.start)
    assert_same(found.plan, expected.plan)
    assert found.extra == expected.extra
    assert all((STORED / f"saved-{n + 1}-edit.lfsaved").is_file() for n in range(storage.VERSIONS["saved"]))


@pytest.fixture(scope="module")
def order(demo):
    return np.random.default_rng(1).permutation(demo.size)


@pytest.fixture(scope="module")
def shuffled(demo, order):
    election = demo.election()
    return State(
        code=demo.code,
        name=demo.name,
        ids=tuple(demo.ids[v] for v in order),
        graph=Graph(demo.size, np.sort(np.argsort(order)[demo.graph.edges], axis=1)),
        populations={"2020": demo.population[order]},
        elections={"e": replace(election, blue=election.blue[order], red=election.red[order])},
    )


def test_work_opens_in_a_release_that_orders_its_precincts_differently(demo, order, shuffled, tab):
    plan = rich_plan(demo)
    upload, edit = (
        shelves.add_plan(tab(), demo, plan, "upload", its_reading(demo, plan)),
        shelves.add_edit(tab(), demo, its_edit(demo, plan)),
    )
    ensemble = shelves.add_ensemble(tab(), demo, Ensemble(plan.assignment[None], 8, 0.02), "One")

    found = opened(tab(), upload, shuffled)
    assert dict(zip(shuffled.ids, found.precinct_labels)) == dict(zip(demo.ids, plan.precinct_labels))
    assert list(found.populations(shuffled)) == list(plan.populations(demo))
    assert [shuffled.ids[v] for v in found.blocks.precincts[:-1]] == [*demo.ids, demo.ids[5]]
    assert found.blocks.precincts[-1] == -1
    trouble = opened(tab(), upload, shuffled, "reading").to_dict()["trouble"]
    assert trouble == its_reading(demo, plan).to_dict()["trouble"]
    assert np.array_equal(opened(tab(), ensemble, shuffled, "ensemble").assignments[0], plan.assignment[order])

    shelves.update_edit(
        tab(), edit, shuffled, lambda _, p, extra: (p.reassigned([shuffled.index[demo.ids[2]]], 7), extra)
    )
    assert opened(tab(), edit, demo).fingerprint == plan.reassigned([0, 1, 2], 7).fingerprint


def test_keys_are_those_that_the_first_release_put_in_links(demo, tab):
    state = lf.load_state(STORED / "state-1.lfstate")
    ensemble = lf.read_ensemble(demo, STORED / "ensemble-1.lfens")
    assert save(tab(), demo, lf.enacted_plan(state, "fair")) == "own-d58b292dbf2aa3e4"
    assert shelves.add_ensemble(tab(), demo, ensemble, "Ten") == "own-81790d23858621d0"
    assert shelves.add_state(tab(), state) == "own-3fba0bff978871c1"
    with_pieces = save(tab(), demo, rich_plan(demo))
    assert tab().listing()[with_pieces].entry.whole_precinct_key == "own-5294c39bd526e10d"


def test_an_old_link_to_a_plan_on_whole_precincts_opens_it_with_its_pieces(demo, tab):
    mine, old_key = tab(), "own-5294c39bd526e10d"
    key = save(mine, demo, rich_plan(demo))
    plans = Holdings({key: LocatedItem(mine, key, mine.listing()[key].entry)}, lambda found: found.key)
    assert key != old_key and old_key in plans and plans[old_key] == key
    assert (list(plans.titles()), list(plans.titles(old_key))) == ([key], [old_key])


def test_saving_again_keeps_the_name_and_link_and_another_name_is_another_item(demo, fair, tab):
    mine = tab()
    key = save(mine, demo, replace(fair, tuned_to=("seed-1",)))
    mine.rename(key, "  Final\n \u202eanswer ")
    secret = mine.share(key)
    assert save(tab(), demo, fair, its_reading(demo, fair)) == key and find_share(secret)
    copy = save(mine, demo, replace(fair, name="Final answer"))
    assert [opened(mine, each, demo).name for each in (key, copy)] == ["Final answer", "Final answer (2)"]
    assert [opened(mine, each, demo).tuned_to for each in (key, copy)] == [("seed-1",)] * 2
    with pytest.raises(lf.LocalFairError, match="cannot be empty"):
        mine.rename(key, " ")


def test_visitors_with_the_same_file_share_nothing_and_the_token_is_not_on_disk(demo, fair, tab, empty_home):
    key = save(tab(ANN), demo, replace(fair, name="Ann's secret"))
    assert tab(BOB).listing() == {}
    with pytest.raises(lf.LocalFairError):
        tab(BOB).read(key)
    with pytest.raises(lf.LocalFairError, match="not the key"):
        tab(BOB).read(f"../{tab(ANN).folder.owner}/{key}")
    assert save(tab(BOB), demo, fair) == key and opened(tab(BOB), key, demo).name == fair.name
    tab(BOB).delete(key)
    assert opened(tab(ANN), key, demo).name == "Ann's secret"
    assert not [path for path in empty_home.rglob("*") if ANN in str(path)]
    assert ANN not in repr(tab(ANN).read(key))


def test_tabs_that_edit_at_once_lose_no_stroke(demo, fair, tab):
    key = shelves.add_edit(tab(), demo, StoredEdit(fair, fair, {"moves": []}))

    def paint(precincts):
        mine = tab()
        for v in precincts:
            shelves.update_edit(
                mine, key, demo, lambda _, p, e, v=v: (p.reassigned([v], 7), {"moves": [*e["moves"], v]})
            )

    threads = [threading.Thread(target=paint, args=(range(first, 20, 2),)) for first in (0, 1)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    edit = opened(tab(), key, demo, "edit")
    assert sorted(edit.extra["moves"]) == list(range(20)) and set(edit.plan.assignment[:20]) == {7}
    assert edit.start.fingerprint == fair.fingerprint
    tab().delete(key)
    with pytest.raises(lf.LocalFairError, match="deleted in another tab"):
        paint([0])


def test_a_share_link_names_one_plan_until_it_is_revoked_or_deleted(demo, fair, tab):
    mine = tab()
    key = save(mine, demo, fair)
    assert mine.listing()[key].entry.share == "" and not find_share("")
    first = mine.share(key)
    assert find_share(first)[1] == key and mine.share(key) == first
    assert not any(map(find_share, [first[:-1], "0" * 32, key, "../" + first, ANN]))
    mine.revoke(key)
    second = mine.share(key)
    assert not find_share(first) and find_share(second)
    mine.delete(key)
    save(mine, demo, fair)
    assert not find_share(second)


def newer(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        header = json.loads(archive.read(storage.HEADER))
    return storage.pack("saved", header | {"version": header["version"] + 1}, {})


def flipped(data):
    middle = len(data) // 2
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


@pytest.mark.parametrize(
    ("spoil", "problem"),
    [
        (lambda data: data[:900], "damaged"),
        (lambda _: b"", "damaged"),
        (flipped, "damaged"),
        (newer, "newer localfair"),
    ],
)
def test_what_cannot_be_read_is_reported_and_never_dropped(demo, fair, tab, monkeypatch, spoil, problem):
    mine = tab()
    key = save(mine, demo, fair)
    file_of(mine, key).write_bytes(spoiled := spoil(mine.raw(key)))
    os.utime(file_of(mine, key), (0, 0))
    monkeypatch.setenv("LOCALFAIR_MAX_SAVED_DAYS", "1")
    folder.remove_all_expired()
    again = save(mine, demo, fair)
    assert problem in mine.listing()[key].problem and mine.raw(key) == spoiled
    assert list(mine.entries(PLAN)) == [again]
    assert (fair.name in mine.listing()[key].problem) == (spoil in (flipped, newer))


@pytest.mark.parametrize(
    ("limit", "words"), [("SAVED_MB", "each browser may save 1 MB"), ("ALL_SAVED_MB", "This server")]
)
def test_a_full_quota_refuses_new_work_and_keeps_the_old(tab, monkeypatch, limit, words):
    monkeypatch.setenv(f"LOCALFAIR_MAX_{limit}", "1")
    mine = tab()
    old, new = mine.add("1" * 16, bulky("Old", 600_000)), mine.add("2" * 16, bulky("New", 600_000))
    assert list(tab().listing()) == [old] and list(mine.unsaved) == [new] and words in mine.refusal
    mine.rename(old, "Still mine")
    with pytest.raises(lf.LocalFairError, match="Only a saved plan"):
        mine.share(new)
    mine.delete(old)
    assert list(tab().listing()) == [new] and not mine.unsaved and not mine.refusal


def test_a_full_disk_keeps_the_old_copy_and_holds_new_work_in_the_tab(demo, fair, tab, monkeypatch):
    mine = tab()
    key = save(mine, demo, fair)

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(lf.LocalFairError, match="disk is full"):
        mine.rename(key, "Other")
    new = save(mine, demo, lf.enacted_plan(demo, "cracked"))
    assert opened(tab(), key, demo).name == fair.name and list(mine.unsaved) == [new] and "full" in mine.refusal


def test_work_expires_only_if_the_host_says_so_counting_from_its_last_use(demo, fair, tab, monkeypatch):
    mine = tab()
    idle, used = save(mine, demo, fair), save(mine, demo, Plan.numbered("Other", 7 - fair.assignment))
    secret = mine.share(idle)
    for key in (idle, used):
        os.utime(file_of(mine, key), (time.time() - 31 * DAY,) * 2)
    folder.remove_all_expired()
    assert len(mine.listing()) == 2
    mine.folder.touch(used)
    monkeypatch.setenv("LOCALFAIR_MAX_SAVED_DAYS", "30")
    assert list(mine.listing()) == [used] and not find_share(secret)
    folder.remove_all_expired()
    assert [path.stem for path in folder.root().rglob("*.*") if path.name[0] != "."] == [used]


def test_with_no_folder_work_stays_in_the_tab(demo, fair, empty_home, monkeypatch):
    mine = Work()
    key = shelves.add_edit(mine, demo, StoredEdit(fair, fair, {}))
    shelves.update_edit(mine, key, demo, lambda _, plan, extra: (plan.reassigned([0], 7), extra))
    monkeypatch.setattr(work, "MAX_UNSAVED_MB", 1)
    with pytest.raises(lf.LocalFairError, match="all the unsaved work that it can"):
        mine.add("1" * 16, bulky("Large", 1_000_000))
    assert list(mine.listing()) == [key] and not empty_home.exists()
    assert opened(mine, key, demo).assignment[0] == 7


def test_turning_saving_off_ends_share_links_and_a_typo_is_refused(demo, fair, tab, monkeypatch):
    secret = tab().share(save(tab(), demo, fair))
    monkeypatch.setenv("LOCALFAIR_SAVING", "off")
    assert not find_share(secret)
    monkeypatch.setenv("LOCALFAIR_SAVING", "of")
    with pytest.raises(lf.LocalFairError, match="on or off"):
        settings.saving()


def test_plans_whose_lines_differ_inside_one_precinct_are_two_plans(demo, fair, tab):
    splits = Splits([5, 5], [fair.assignment[5], (fair.assignment[5] + 1) % 8])
    drafts = [
        replace(fair, splits=splits, lines=shapely.GeometryCollection([shapely.box(0, 0, width, 1)] * 8).wkb)
        for width in (1, 2)
    ]
    assert key_of("audit", drafts[0]) != key_of("audit", drafts[1])
    keys = [save(tab(), demo, draft, its_reading(demo, draft)) for draft in drafts]
    assert [opened(tab(), key, demo).lines for key in keys] == [draft.lines for draft in drafts]
    assert save(tab(BOB), demo, replace(drafts[1], name="Bob's copy")) == keys[1] != keys[0]


def test_ensembles_that_differ_only_in_their_plans_names_are_two_items(demo, fair, tab):
    ensembles = [Ensemble(fair.assignment[None], 8, 0.02, (name,)) for name in "AB"]
    keys = [shelves.add_ensemble(tab(), demo, ensemble, "plans") for ensemble in ensembles]
    assert [opened(tab(), key, demo, "ensemble").names for key in keys] == [("A",), ("B",)]


def test_an_export_of_an_edit_is_known_to_be_tuned_even_if_the_edit_went_on(demo, fair, tab):
    moving = np.flatnonzero(fair.assignment != 7)[:9]
    early, edited = fair.reassigned(moving[:2], 7), replace(fair.reassigned(moving, 7), tuned_to=("seed:1",))
    shelves.add_edit(tab(), demo, StoredEdit(fair, edited, {}))
    uploads = [early, Plan.numbered("Relabelled", 7 - edited.assignment), fair, lf.enacted_plan(demo, "cracked")]
    found = [opened(tab(), save(tab(), demo, plan), demo).tuned_to for plan in uploads]
    assert found == [("seed:1",), ("seed:1",), (), ()]


def test_saved_work_keeps_its_release(demo, fair, shuffled, order, tab):
    first, later = replace(demo, release="v06"), replace(shuffled, release="v08")
    key = shelves.add_ensemble(tab(), first, lf.generate_ensemble(demo, plans=4))
    audit = lf.audit_plan(later, Plan.numbered("Fair", fair.assignment[order]), opened(tab(), key, later, "ensemble"))
    generate, check = commands(audit, None)
    assert "--release v06" in generate and "--release v08" in check
    with pytest.raises(lf.LocalFairError, match="release v06"):
        opened(tab(), key, replace(later, populations={"2020": later.population + 1}), "ensemble")
    secret = tab().share(save(tab(), first, fair))
    assert sharing.link_parameters(find_share(secret)[2]) == {
        "state": "DEMO",
        "release": "v06",
        "plan": f"shared-{secret}",
    }


def test_a_move_that_blocks_cannot_show_is_exported_by_precinct_with_a_warning(tmp_path):
    ids = ("12001000000", "12001000001A", "12001000001B", "12001000002")
    state, _ = block_state("FL", "12", [[(9, "1")], [(8, "1")], [(2, "1")], [(9, "2")]], ids=ids)
    labels, path = ("1", "2"), tmp_path / "plan.csv"
    plan = Plan("plan", [0, 0, 0, 1], labels, blocks=Blocks([10, 20, 21, 30], [0, 1, 1, 3], [0, 0, 0, 1], labels))
    for part in (1, 2):
        with pytest.warns(UserWarning, match=f"cannot show the move of {ids[part]}"):
            lf.write_plan(state, plan.reassigned([part], 1), path)
        assert lf.read_plan(state, path).precinct_labels == ["2" if v in (part, 3) else "1" for v in range(4)]
    lf.write_plan(state, plan.reassigned([1, 2], 1), path)
    assert path.read_text().split()[1:] == [f"{block:015d},{1 + (block > 10)}" for block in (10, 20, 21, 30)]


def test_work_that_waited_for_room_is_kept_though_another_tab_took_its_key(tab, monkeypatch):
    monkeypatch.setenv("LOCALFAIR_MAX_SAVED_MB", "1")
    mine = tab()
    old, key = mine.add("1" * 16, bulky("Old", 600_000)), mine.add("2" * 16, bulky("Waiting", 600_000))
    assert tab().add("2" * 16, bulky("Other", 10)) == key
    mine.delete(old)
    assert sorted(entry.name for entry in tab().entries(PLAN).values()) == ["Other", "Waiting"]


def test_a_share_link_keeps_the_choices_behind_the_finding_and_names_no_other_work(demo, fair, tab):
    secret = tab().share(save(tab(), demo, fair))
    entry, link = find_share(secret)[2], {"state": "DEMO", "plan": f"shared-{secret}"}
    choices = {"election": "2016-president", "c": "0.55", "basis": "population", "seed": "7"}
    private = {"plan": "own-1", "ensemble": "own-2", "lock": "own-3|4", "community": "Elm Street", "find": "Elm"}
    assert sharing.link_parameters(entry, {"state": "DEMO"} | choices | private) == link | choices
    assert sharing.link_parameters(entry, {"state": "NC"} | choices) == link


def test_an_unreadable_submission_is_remembered_once_and_is_no_plan(demo, tab):
    keys = {shelves.add_unread(tab(), demo, "scan.pdf", "It is a PDF.", "abc") for _ in range(2)}
    found = shelves.own_items(tab(), UNREAD, demo)
    assert [(key, each.entry.name, each.entry.caution) for key, each in found.items()] == [
        (*keys, "scan.pdf", "It is a PDF.")
    ]
    assert not tab().entries(PLAN)


def test_an_index_entry_that_outlives_its_link_opens_nothing(demo, fair, tab):
    key = save(tab(), demo, fair)
    old = tab().share(key)
    (index,) = (folder.root() / "shares").iterdir()
    backup = index.read_bytes()
    tab().revoke(key)
    index.write_bytes(backup)
    assert not find_share(old)
    assert find_share(tab().share(key)) and not find_share(old)


def test_saving_keeps_a_true_total_without_looking_at_other_visitors_files(demo, fair, tab, monkeypatch):
    save(tab(BOB), demo, fair)
    size_of, scanned = folder._size_of, set()
    monkeypatch.setattr(folder, "_size_of", lambda path: scanned.add(path) or size_of(path))
    kept, deleted = save(tab(), demo, rich_plan(demo)), save(tab(), demo, fair)
    tab().share(kept)
    tab().delete(deleted)
    assert folder.total_size() == size_of(folder.root()) and scanned == {tab().folder.path}
    (folder.root() / ".total").write_text("")
    assert folder.total_size() == size_of(folder.root())
    file_of(tab(), kept).unlink()
    folder.remove_all_expired()
    assert folder.total_size() == size_of(tab(BOB).folder.path)
