"""Plans taken by every route through upload, edit, save, share, export and reading back, against a plain model."""

import tempfile
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from blockfiles import block_files, block_plan, block_state
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test
from planfiles import delimited

from localfair import LocalFairError, audit_plan, read_plan
from localfair.dashboard.panels.editor.strokes import Record
from localfair.dashboard.panels.editor.workspace import Setting, plan_to_save
from localfair.dashboard.saved import contents, sharing, shelves
from localfair.dashboard.saved.folder import Folder, find_share
from localfair.dashboard.saved.item import PLAN
from localfair.dashboard.saved.shelves import LocatedItem
from localfair.dashboard.saved.work import Work
from localfair.drawing.edit import Edit
from localfair.formats.export import csv_caution, plan_csv
from localfair.formats.opening.uploads import Upload
from localfair.model import Balance, Election, Ensemble, Graph, State
from localfair.model.tuning import marks_of

ROW = [[(50, "1")], [(45, "1")], [(30, "1"), (20, "2")], [(40, "2")], [(15, "2")], [(45, "2")], [(55, "2")]]
IDS = (*(f"01001{number:06d}" for number in (1, 2, 3)), "01001000004A", "01001000004B", "01001000006", "01001000007")
"""A row of precincts. The third is split, and the next two are lettered parts of one voting district."""
BLUE_VOTES, RED_VOTES = np.array([30, 25, 20, 12, 9, 30, 10]), np.array([10, 15, 24, 22, 4, 11, 36])
BROWSERS, ANY = st.sampled_from("ab"), st.integers(0, 11)


def in_order(release, order):
    """The state as a release lists it, and the same neutral plans in that order."""
    people = np.array([sum(people for people, _ in blocks) for blocks in ROW])
    position = np.argsort(order)
    state = State(
        code="AL",
        name="Alabama",
        release=release,
        ids=tuple(IDS[v] for v in order),
        graph=Graph.from_pairs(len(IDS), np.column_stack([position[:-1], position[1:]])),
        populations={"2020": people[order]},
        elections={"vote": Election("vote", "Vote", BLUE_VOTES[order], RED_VOTES[order])},
    )
    cuts = np.array([np.arange(len(IDS)) >= cut for cut in (2, 3, 4, 5)], int)
    return state, Ensemble(cuts[:, order], 2, 0.4, origin={"seed": 1})


RELEASES = [in_order("v06", np.arange(7)), in_order("v08", np.array([6, 3, 0, 5, 2, 4, 1]))]


@dataclass
class Expected:
    """A saved plan: by precinct id, its people in each district, largest first."""

    people: dict
    release: str
    is_tuned: bool = False
    is_changed: bool = False
    finding: tuple | None = None
    link: str = ""


def by_district(people):
    return dict(sum(map(Counter, people.values()), Counter()))


def on_whole_precincts(people):
    return {precinct: {next(iter(parts)): sum(parts.values())} for precinct, parts in people.items()}


def by_link(secret):
    folder, key, entry = find_share(secret)
    return LocatedItem(Work(folder), key, entry)


class Routes(RuleBasedStateMachine):
    def __init__(self, patch, folder, block_file):
        super().__init__()
        root = Path(tempfile.mkdtemp(dir=folder))
        patch.setattr("localfair.dashboard.saved.folder.root", lambda: root)
        self.block_file, self.saved, self.dead_links = block_file, {}, []
        self.state, self.ensemble = RELEASES[0]

    def work(self, browser):
        """A new tab each time, so that all comes from the disk."""
        return Work(Folder.of_token(browser * 64))

    def pick(self, number):
        browser, key = list(self.saved)[number % len(self.saved)]
        work = self.work(browser)
        return browser, LocatedItem(work, key, work.listing()[key].entry), self.saved[browser, key]

    def add(self, browser, data, expected, shared=()):
        plan = read_plan(self.state, Upload(f"draft{len(self.saved)}.csv", data))
        self.saved[browser, shelves.add_plan(self.work(browser), self.state, plan, "upload", shared=shared)] = expected

    @initialize(has_pieces=st.booleans())
    def begin(self, has_pieces):
        self.upload("a", has_pieces)

    @rule(browser=BROWSERS, has_pieces=st.booleans())
    def upload(self, browser, has_pieces):
        people = {precinct: {label: count for count, label in blocks} for precinct, blocks in zip(IDS, ROW)}
        if not has_pieces:
            people = on_whole_precincts(people)
        table = delimited([("GEOID20", "District"), *((precinct, *parts) for precinct, parts in people.items())])
        self.add(browser, self.block_file if has_pieces else table, Expected(people, self.state.release))

    @rule()
    def switch_release(self):
        self.state, self.ensemble = RELEASES[self.state is RELEASES[0][0]]

    @rule(number=ANY, precinct=st.sampled_from(IDS[1:-1]), label=st.sampled_from("12"))
    def edit(self, number, precinct, label):
        browser, found, old = self.pick(number)
        state, setting = self.state, Setting(self.state, Balance.of(self.state, 2, 0.4), marks_of(self.ensemble))

        def change(start, plan, saved):
            edit = Record.from_json(state, start, saved).edit.moving([state.index[precinct]], int(label) - 1)
            return plan_to_save(setting, edit, plan.name, plan.tuned_to), Record(edit).to_json(state)

        people = old.people | {precinct: {label: sum(old.people[precinct].values())}}
        new = Expected(people, state.release, is_tuned=True, is_changed=people != old.people)
        if found.entry.origin == "edit":
            shelves.update_edit(found.work, found.key, state, change)
            self.saved[browser, found.key] = replace(new, link=old.link)
        else:
            start = found.plan(state)
            edit = contents.StoredEdit(start, *change(start, start, Record(Edit.of(start)).to_json(state)))
            self.saved[browser, shelves.add_edit(self.work(browser), self.state, edit)] = new

    @rule(number=ANY)
    def share_or_stop_sharing(self, number):
        _, (work, key, _), expected = self.pick(number)
        if expected.link:
            work.revoke(key)
            self.dead_links.append(expected.link)
        expected.link = "" if expected.link else work.share(key)

    @rule(number=ANY, reader=BROWSERS)
    def export_and_upload(self, number, reader):
        owner, found, old = self.pick(number)
        plan, item = found.plan(self.state), found.work.read(found.key)
        data, from_my_plans = plan_csv(self.state, plan), contents.StoredPlan(item.content, "").csv(item.changes)
        assert sorted(data.splitlines()) == sorted(from_my_plans.splitlines())
        caution = csv_caution(self.state.ids, plan)
        assert bool(caution) == bool(found.entry.caution)
        assert not caution or old.people[IDS[3]].keys() != old.people[IDS[4]].keys()
        people = on_whole_precincts(old.people) if caution else old.people
        knows_it = old.is_tuned and old.is_changed and not caution and (reader == owner or bool(old.link))
        new = Expected(people, self.state.release, knows_it or None, finding=None if caution else old.finding)
        self.add(reader, data, new, [by_link(old.link)] if old.link else [])

    @invariant()
    def every_plan_is_what_it_was(self):
        for number in range(len(self.saved)):
            _, found, expected = self.pick(number)
            if expected.link:  # As whoever has the link sees it.
                found = by_link(expected.link)
                assert sharing.link_parameters(found.entry)["release"] == expected.release
            plan = found.plan(self.state)
            assert dict(zip(plan.labels, plan.populations(self.state).tolist())) == by_district(expected.people)
            assert dict(zip(self.state.ids, plan.precinct_labels)) == {
                precinct: next(iter(parts)) for precinct, parts in expected.people.items()
            }
            audit = audit_plan(self.state, replace(plan, unfinished=False), self.ensemble)
            finding = audit.finding, audit.severity, audit.severity_rank
            assert finding == (expected.finding or finding)
            expected.finding = finding
            assert expected.is_tuned in (None, any("flatter" in doubt for doubt in audit.doubts))

    @invariant()
    def nobody_sees_what_was_not_shared(self):
        assert not any(map(find_share, self.dead_links))
        for browser in "ab":
            work = self.work(browser)
            assert set(work.entries(PLAN)) == {key for owner, key in self.saved if owner == browser}
            for key in {key for _, key in self.saved} - set(work.entries(PLAN)):
                with pytest.raises(LocalFairError):
                    work.read(key)


def test_populations_findings_cautions_and_privacy_survive_every_route(tmp_path, monkeypatch):
    state, blocks = block_state("AL", "01", ROW, ids=IDS)
    for name, data in block_files(state, blocks).items():
        (tmp_path / name).write_bytes(data)
    monkeypatch.setenv("LOCALFAIR_MIRROR", str(tmp_path))
    monkeypatch.setenv("LOCALFAIR_HOME", str(tmp_path / "home"))
    run_state_machine_as_test(
        lambda: Routes(monkeypatch, tmp_path, block_plan(blocks).data),
        settings=settings(max_examples=20, stateful_step_count=9, phases=[Phase.generate]),
    )
