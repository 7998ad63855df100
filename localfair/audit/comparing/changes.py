"""The story of a redraw: what changes from one plan to another, by district, by place and in words."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from localfair.audit.comparing.comparison import Audited, counterpart
from localfair.audit.comparing.moves import Moves
from localfair.audit.plan import seats
from localfair.geography.towns import PlaceDivision, SplitChanges, split_counties
from localfair.memo import remembered
from localfair.metrics.demographics import districts_above
from localfair.metrics.seats import blue_shares
from localfair.model import Outcome, Plan, State
from localfair.model.state import LEGISLATURE_EPSILON
from localfair.sources import states
from localfair.sources.blocks.town_files import load_towns, town_sources
from localfair.wording import changes as wording

SAME_LINES = 0.002
"""Two files of the same lines can differ by a precinct or two. A redraw moves more than this share of the people."""


@dataclass(frozen=True)
class DistrictChange:
    """A district of the later plan. `was` labels the district that it succeeds, and the votes are blue's shares.

    `sources` has its people by their earlier district, most first. `was` and `before` are None if it succeeds none.
    """

    name: str
    was: str | None
    before: float | None
    after: float
    sources: dict[str, int]

    @property
    def changes_hands(self) -> bool:
        return self.before is not None and (self.before > 0.5) != (self.after > 0.5)

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name, "was": self.was, "before": self.before, "after": self.after, "from": self.sources}


@dataclass(frozen=True, eq=False)
class Changes:
    """One election under two plans of one state. With their `audits`, the story also tells of complaints."""

    before: Outcome
    after: Outcome
    audits: tuple[Audited, Audited] | None = None

    @classmethod
    def of(cls, before: Audited, after: Audited) -> "Changes":
        return cls(before.outcome, after.outcome, (before, after))

    @cached_property
    def moves(self) -> Moves:
        return Moves.between(self.after.state, self.before.plan, self.after.plan)

    @cached_property
    def _paired(self) -> dict[str, str]:
        """Each later district's label, and that of the earlier one with which `moves` pairs it."""
        old, new = self.moves.before.labels, self.moves.after.labels
        return {new[column]: old[row] for row, column in zip(*self.moves.pairs)}

    @cached_property
    def _predecessors(self) -> dict[str, str]:
        """Readers know a district by its number, so that decides, unless the plans are numbered differently."""
        labels, kept = self.after.plan.labels, sum(new == old for new, old in self._paired.items())
        same_numbers = set(labels) == set(self.before.plan.labels) and 2 * kept > len(labels)
        return dict(zip(labels, labels)) if same_numbers else self._paired

    @cached_property
    def districts(self) -> tuple[DistrictChange, ...]:
        old, new = (
            dict(zip(o.plan.labels, blue_shares(*o.district_votes).tolist())) for o in (self.before, self.after)
        )
        moves = self.moves
        sources = {label: _by_label(moves.before, people) for label, people in zip(moves.after.labels, moves.flows.T)}
        return tuple(
            DistrictChange(label, was, None if was is None else old[was], share, sources.get(label, {}))
            for label, share in new.items()
            for was in [self._predecessors.get(label)]
        )

    def destinations(self, label: str) -> dict[str, int]:
        """The people of an earlier district, by the later district that they are in, most first."""
        moves = self.moves
        return (
            _by_label(moves.after, moves.flows[moves.before.labels.index(label)])
            if label in moves.before.labels
            else {}
        )

    @cached_property
    def gaps_per_resident(self) -> np.ndarray:
        """By precinct: blue's expected seats for each resident in the later plan, less those in the earlier."""
        earlier = seats.gaps_per_resident(self.before, np.zeros(self.before.state.size))
        return seats.gaps_per_resident(self.after, earlier)

    @cached_property
    def by_county(self) -> dict[str, float]:
        """Each county's gain in blue's expected seats. Empty for a state without counties."""
        return seats.gaps_by_county(self.after.state, self.gaps_per_resident)

    def to_dict(self) -> dict[str, Any]:
        """The JSON key `changes`. The towns are None without their files."""
        return {
            "text": " ".join(self.sentences()),
            "districts": [district.to_dict() for district in self.districts],
            "by_county": self.by_county,
            "split_counties": asdict(self.split_counties),
            "split_towns": self.split_towns and asdict(self.split_towns),
            "notes": self.notes(),
        }

    @cached_property
    def split_counties(self) -> SplitChanges:
        return self._splits(partial(split_counties, self.after.state))

    @cached_property
    def split_towns(self) -> SplitChanges | None:
        """None without the files of town limits."""
        towns = load_towns(self.after.state)
        return None if towns is None else self._splits(towns.split_by)

    def _splits(self, split_by: Callable[[Plan], list[PlaceDivision]]) -> SplitChanges:
        """Each plan's own count, as in its checklist.

        Where only one plan's lines are known inside precincts, a place is named only if it differs on whole ones too.
        """
        own = SplitChanges.between(split_by(self.before.plan), split_by(self.after.plan))
        if not self._has_uncounted_pieces:
            return own
        alike = SplitChanges.between(split_by(self.moves.before), split_by(self.moves.after))
        return replace(
            own,
            newly_split=[name for name in own.newly_split if name in alike.newly_split],
            made_whole=[name for name in own.made_whole if name in alike.made_whole],
        )

    @property
    def _has_uncounted_pieces(self) -> bool:
        return any(len(each.plan.split_precincts) and not each.plan.exact_counts for each in (self.before, self.after))

    def title(self) -> str:
        """One sentence to head the before-and-after graphic."""
        return wording.title(self.before, self.after)

    def sentences(self) -> list[str]:
        """The paragraph: seats, districts that change hands, people, places, complaints, then counts by race."""
        state, plans = self.after.state, (self.before.plan, self.after.plan)
        if not self.moves.people and not any(district.changes_hands for district in self.districts):
            return [wording.same_districts(*plans)]
        lines = [wording.seats_won(self.before, self.after)]
        if self._is_legislature:
            lines.append(wording.majorities(self.before, self.after))
        flips = [(each, self.destinations(each.was or "")) for each in self.districts if each.changes_hands]
        lines += wording.changing_hands(flips, self.after.election.sides)
        lines.append(wording.moved(state, self.moves.people, self.moves.is_floor, self._predecessors != self._paired))
        by_county = len(set(state.counties)) > 1
        gaps = self.by_county if by_county else seats.gaps_by_town(state, self.gaps_per_resident)
        lines.append(wording.largest_shifts(gaps, self.after.election.sides, "in" if by_county else "around"))
        lines.append(wording.splits(self.split_counties if by_county else None, self.split_towns))
        if self.audits:
            old, new = self.audits
            gained = [each for each in new.complaints if counterpart(each, old) is None]
            lost = [each for each in old.complaints if counterpart(each, new) is None]
            lines += wording.complaints(gained, lost, new.c)
        lines += wording.race(*(districts_above(state, plan) for plan in plans))
        return [line for line in lines if line]

    @property
    def _is_legislature(self) -> bool:
        """Whether the districts make up a whole chamber or council, each with one member."""
        plans = (self.before.plan, self.after.plan)
        is_chamber = self.after.state.default_epsilon(plans[1].districts) == LEGISLATURE_EPSILON
        return is_chamber and not any(plan.multi_member for plan in plans)

    def notes(self) -> list[str]:
        """How far the paragraph's counts can be trusted."""
        state, notes = self.after.state, []
        if self._has_uncounted_pieces:
            notes.append(wording.ON_WHOLE_PRECINCTS)
        elif self.moves.rounded:
            notes.append(wording.LIKE_WITH_LIKE)
        if (towns := load_towns(state)) is None:
            notes += [wording.NO_TOWNS] * bool(town_sources(state))
        elif not towns.blocks.counted:
            notes.append(wording.MAY_BE_EMPTY)
        return notes


def _by_label(plan: Plan, people: np.ndarray) -> dict[str, int]:
    order = np.argsort(-people, kind="stable")[: np.count_nonzero(people > 0)]
    return {plan.labels[district]: int(people[district]) for district in order}


def redraw_summary(state: State, plan: Plan) -> str:
    """A sentence or two on what an enacted plan changed from its predecessor, on the newest presidential vote.

    Any other plan is set beside the latest enacted one, but only if that has other counts of majority districts.
    It is empty if there is nothing to say, or if the other plan would need a download.
    """
    if states.key_of(state, plan) is None:
        keys = sorted((key for key in states.enacted_plans(state) if states.plan_is_at_hand(state, key)), reverse=True)
        key = (*keys, plan.districts, plan.exact_counts)
        latest = remembered(state, "latest plan", key, lambda: states.plan_at_hand(state, keys, plan))
        if latest is None or plan.unfinished:
            return ""
        return wording.majority_districts(state, latest, plan, name_earlier=True)
    if (earlier := states.predecessor(state, plan)) is None:
        return ""
    share = Moves.between(state, earlier, plan).people / state.population.sum()
    if share <= SAME_LINES:
        return ""
    election = state.elections[state.newest_presidential]
    summary = wording.redraw(Outcome(state, earlier, election), Outcome(state, plan, election), share)
    return f"{summary} {wording.majority_districts(state, earlier, plan)}".strip()
