"""Find a town or county by name, and tell a resident what an audited plan means for it."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from localfair.audit.plan.plan_audit import Audit
from localfair.audit.plan.plan_groups import group_counts
from localfair.geography.places import search_key
from localfair.geography.towns import PlaceDivision, Towns, county_divisions
from localfair.memo import remembered
from localfair.model import BLUE, RED, Outcome, State
from localfair.sources import states
from localfair.sources.blocks.town_files import load_towns, town_centres
from localfair.wording import stories

TOWN, COUNTY = "city", "county"
"""The kinds of place, as links spell them."""


@dataclass(frozen=True)
class SearchEntry:
    """A place that can be looked up: a `town` with Census limits, a `county`, or else only a town's centre.

    `precincts` stand for it on a map. A city that belongs to no county, such as St. Louis, is its own `county`.
    """

    kind: str
    name: str
    precincts: tuple[int, ...]
    town: int | None = None
    county: int | None = None

    @property
    def key(self) -> str:
        """How a link names it."""
        return f"{self.kind}:{self.name}"


def entries(state: State) -> tuple[SearchEntry, ...]:
    """Every town, largest first, then every county. It downloads nothing."""
    towns = load_towns(state)
    return remembered(state, "search", towns, lambda: _entries(state, towns))


def _entries(state: State, towns: Towns | None) -> tuple[SearchEntry, ...]:
    counties = {
        name: SearchEntry(COUNTY, name, tuple(np.flatnonzero(state.county == county).tolist()), county=county)
        for county, name in enumerate(sorted(set(state.counties)))
    }
    found, names = [], towns.names if towns else ()
    if towns:
        found = [SearchEntry(TOWN, name, tuple(towns.precincts(town)), town) for town, name in enumerate(names)]
    keys = [search_key(name) for name in names]
    known, by_precinct = set(keys), towns.people.tocsc() if towns else None
    for name, precinct in town_centres(state).items():
        key, county = search_key(name), counties[state.counties[precinct]] if counties else None
        here = [] if by_precinct is None else by_precinct.indices[slice(*by_precinct.indptr[precinct : precinct + 2])]
        # GeoNames has "Nashville" and "New York City" for the Census Bureau's "Nashville-Davidson" and "New York".
        if key in known or any(key.removesuffix("city") in keys[town] for town in here):
            continue
        if county and search_key(county.name) in (f"{key}city", key):
            found.append(SearchEntry(TOWN, name, county.precincts, county=county.county))
        else:
            found.append(SearchEntry(TOWN, name, (precinct,)))
    return (*found, *counties.values())


def matches(query: str, names: Sequence[str], state_name: str = "", most: int = 5) -> list[int]:
    """The positions of the names that a reader may mean, best first. Among equals, the earlier name comes first.

    Best is the query itself, then a county of that name, then names that start with it or contain it. Failing those,
    names that are spelt nearly alike are taken.
    """
    keys = [search_key(name) for name in names]
    bare = re.sub(rf"^(city|town|village) of |,.*| (city|town|village|{re.escape(state_name)})$", "", query, flags=re.I)
    for wanted in filter(None, map(search_key, (query, bare))):
        as_county = (f"{wanted}county", f"{wanted}parish")
        ranked = sorted(
            (key != wanted, key not in as_county, not key.startswith(wanted), position)
            for position, key in enumerate(keys)
            if wanted in key
        )
        if ranked:
            return [position for *_, position in ranked[:most]]
    return [keys.index(key) for key in dict.fromkeys(difflib.get_close_matches(search_key(bare), keys, most, 0.8))]


@dataclass(frozen=True, eq=False)
class Replies:
    """What to tell the residents of each place under one audited plan. The work that replies share is done once."""

    audit: Audit

    @cached_property
    def _towns(self) -> Towns | None:
        return load_towns(self.audit.outcome.state)

    @cached_property
    def _outcomes(self) -> list[Outcome]:
        """The election under the plan, then under its predecessor if that is at hand."""
        now = self.audit.outcome
        earlier = states.predecessor(now.state, now.plan)
        return [now, *([Outcome(now.state, earlier, now.election)] if earlier else [])]

    @cached_property
    def _votes(self) -> list[dict[str, str]]:
        return [stories.district_votes(outcome) for outcome in self._outcomes]

    @cached_property
    def _counties(self) -> list[tuple[PlaceDivision, ...]]:
        return [county_divisions(outcome.state, outcome.plan) for outcome in self._outcomes]

    @cached_property
    def _aggrieved(self) -> list[np.ndarray]:
        """By side and precinct, the voters with a complaint: above the threshold, then of any strength."""
        audit, outcome = self.audit, self.audit.outcome
        return [outcome.unhappy * (group_counts(outcome, groups) > 0) for groups in (audit.groups, audit.all_groups)]

    @cached_property
    def _outlined(self) -> list[np.ndarray]:
        """For each complaint on the map, whether each precinct has any of its losing voters."""
        outcome = self.audit.outcome
        return [outcome.state.graph.mask(g.members) & (outcome.unhappy[g.side] > 0) for g in self.audit.complaints]

    @cached_property
    def _largest_district(self) -> int:
        return self.audit.ensemble.balance(self.audit.outcome.state).upper

    def about(self, entry: SearchEntry) -> list[str]:
        """Its districts and how they vote, those that it was in, whether it is usually whole, and its complaints."""
        state, election, towns = self.audit.outcome.state, self.audit.outcome.election, self._towns
        precincts = np.array(entry.precincts)
        if towns and entry.town is not None:
            divisions = [towns.divisions(outcome.plan)[entry.town] for outcome in self._outcomes]
            (precincts, people), core = towns.residents(entry.town), towns.core(entry.town)
            shares = people / np.maximum(state.population[precincts], 1)
            subject, counted = self._subject(entry), towns.is_counted(entry.town)
        elif entry.county is not None:
            divisions = [each[entry.county] for each in self._counties]
            core, shares = precincts[state.population[precincts] > 0], np.ones(len(precincts))
            subject, counted = stories.as_county(state, divisions[0].name), True
            subject = subject.replace(divisions[0].name, entry.name)
        else:
            label = self.audit.outcome.plan.labels[self.audit.outcome.plan.assignment[precincts[0]]]
            lead = stories.where_its_centre_is(entry.name, label, self._votes[0], election)
            return [lead, *self._before(precincts[0]), *self._complaints(precincts), stories.ONLY_THE_CENTRE]
        lines = [stories.where_it_is(subject, divisions[0], self._votes[0], election, counted)]
        if not divisions[0].people:
            return lines
        for division, votes, outcome in zip(divisions[1:], self._votes[1:], self._outcomes[1:]):
            lines.append(stories.where_it_was(list(division.people), votes, outcome.plan.name))
        return [*lines, *self._in_neutral_plans(core, divisions[0].population), *self._complaints(precincts, shares)]

    def _subject(self, entry: SearchEntry) -> str:
        """A town's name, unless only part of it lies in the area that is audited."""
        state, towns = self.audit.outcome.state, self._towns
        whole = state.whole and load_towns(state.whole)
        if whole and towns and entry.town is not None:
            ours, all_of_it = towns.residents(entry.town)[1], whole.residents(whole.names.index(entry.name))[1]
            if not np.isclose(ours.sum(), all_of_it.sum()):
                return f"The part of {entry.name} in this area"
        return entry.name

    def about_precinct(self, precinct: int) -> list[str]:
        """Its people and votes, its district, the one that it was in, and its complaints."""
        facts = stories.precinct_facts(self.audit.outcome, precinct)
        return [*facts, *self._before(precinct), *self._complaints(np.array([precinct]), np.ones(1))]

    def _before(self, precinct: int) -> list[str]:
        return [
            stories.where_it_was([outcome.plan.labels[outcome.plan.assignment[precinct]]], votes, outcome.plan.name)
            for outcome, votes in zip(self._outcomes[1:], self._votes[1:])
        ]

    def _in_neutral_plans(self, core: np.ndarray, population: int) -> list[str]:
        """Nothing for a place within one precinct, which neutral plans cannot split."""
        if self.audit.findings.obstacle or len(core) < 2:
            return []
        districts = self.audit.ensemble.assignments[:, core]
        share = float((districts == districts[:, :1]).all(axis=1).mean())
        return [stories.usually_whole(share, population > self._largest_district, self.audit.ensemble)]

    def _complaints(self, precincts: np.ndarray, shares: np.ndarray | None = None) -> list[str]:
        """The place has `shares` of its precincts' voters. None stands for a town's centre."""
        audit, election = self.audit, self.audit.outcome.election
        if audit.findings.obstacle:
            return []
        weights = np.ones(1) if shares is None else shares
        listed, any_strength = (voters[:, precincts] @ weights for voters in self._aggrieved)
        lines = []
        for side in (side for side in (BLUE, RED) if listed[side] >= 0.5):
            share = None if shares is None else listed[side] / (election.votes[side, precincts] @ weights)
            pairs = enumerate(zip(audit.complaints, self._outlined))
            outlined = [position for position, (group, held) in pairs if group.side == side and held[precincts].any()]
            lines.append(stories.have_a_complaint(election, side, share, outlined))
        whose = "the {} there" if shares is None else "its {}"
        return lines or [stories.no_complaint(election, audit.c, any_strength.max() >= 0.5, whose)]


def searchable(audit: Audit) -> list[tuple[str, list[int], str]]:
    """The name, precincts and reply of every town and county, for a page that has no server to ask."""
    replies = Replies(audit)
    return [(each.name, list(each.precincts), " ".join(replies.about(each))) for each in entries(audit.outcome.state)]
