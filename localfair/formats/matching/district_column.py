"""Decide which column holds the district: by what it does on the map first, and by its name second."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from localfair import limits, text
from localfair.errors import AmbiguousColumn, LocalFairError
from localfair.formats.matching import ids
from localfair.formats.matching.labels import Labelled, labelled
from localfair.formats.matching.matches import SHAPES, RowMatches, Tally
from localfair.formats.opening import uploads
from localfair.formats.readers.sheet import column, find_column
from localfair.model import State

EXACT, DISTRICT, NAME, NUMBER, OTHER, MEASURE = range(6)
_PATTERNS = (
    (MEASURE, r"(^| )(county|cnty|countyfp|state(fp)?|tract|vtd|precinct|pop|totpop|population|vap|total|votes?)( |$)"),
    (MEASURE, r"area|perim|leng|colou?r|opacity|stroke|fill|devia|(^| )dev$|ideal|pct|percent|sessn|^lsad|^lsy|intpt"),
    (MEASURE, r"^(fid|objectid|object id|oid|ogc fid|gid|cartodb id|index|aland|awater|members|locked)( |$)"),
    (MEASURE, r"^(global ?id|[gu]uid)( |$)"),
    (EXACT, r"^(district|assignment|district (id|no|num|number)|districtid)$"),
    (DISTRICT, r"distri|assign|(^| )(dist|dis|distno|cd|cong|congress|uscd|sld[ul]\w*|hd|sd|senate|house|plan)( |$)"),
    (NAME, r"name|label|title"),
    (NUMBER, r"(^| )(id|geoid|no|num|number|code|ward|seat|zone)( |$)"),
)


@lru_cache(1 << 12)
def name_rank(name: str) -> int:
    """How strongly a column's name says "district": lower is stronger."""
    words = " ".join(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))
    if words.startswith("state ") and re.search(r"dist|senate|house", words):
        words = words.removeprefix("state ")
    return next((rank for rank, pattern in _PATTERNS if re.search(pattern, words)), OTHER)


def names_a_district(name: str) -> bool:
    return name_rank(name) <= DISTRICT


@dataclass(frozen=True, eq=False)
class Choice:
    """One column, read as if it held the district."""

    name: str
    column: Labelled
    row_matches: RowMatches

    @property
    def state(self) -> State:
        return self.row_matches.state

    @property
    def codes(self) -> np.ndarray:
        """The label code of each entry of `row_matches`, or -1."""
        return self.column.codes[self.row_matches.rows]

    @property
    def people(self) -> np.ndarray:
        """By label code, the people of the precincts that the label holds most of."""
        return np.bincount(self.tally.assignment + 1, self.state.population)[1:]

    @cached_property
    def tally(self) -> Tally:
        return self.row_matches.tally(self.column)

    @cached_property
    def used(self) -> np.ndarray:
        """The codes of the labels that hold most of some precinct."""
        assignment = self.tally.assignment
        return np.flatnonzero(np.bincount(assignment[assignment >= 0]))

    @cached_property
    def partition(self) -> bytes:
        """Equal for columns that group the precincts alike, whatever they call the groups."""
        _, first, group = np.unique(self.tally.assignment, return_index=True, return_inverse=True)
        return first[group].tobytes()

    @property
    def numbers(self) -> tuple[int | None, ...]:
        """The number in each precinct's label, so that "District 7" and 7 agree."""
        digits = [re.findall(r"\d{1,18}", label) for label in self.column.labels]
        numbers = [int(found[-1]) if found else None for found in digits] + [None]
        return tuple(numbers[code] for code in self.tally.assignment)

    @cached_property
    def is_even(self) -> bool:
        """Whether most districts are about equal."""
        people = self.people[self.used]
        people = people[people > people.max() / 100]
        return bool(len(people) and (np.abs(people / max(people.mean(), 1) - 1) < 0.35).mean() >= 0.75)

    @cached_property
    def balanced(self) -> bool:
        """Whether it gives a district to most of the people whom the file lists, and most districts are about equal."""
        state, assignment = self.state, self.tally.assignment
        listed = state.population[self.row_matches.reached].sum()
        return bool(len(self.used) > 1 and state.population[assignment >= 0].sum() >= listed / 2 and self.is_even)

    @cached_property
    def acts_like_a_plan(self) -> bool:
        """Whether it is balanced, and keeps neighbours together more often than chance would."""
        if not self.balanced:
            return False
        edges, reached, assignment = self.state.graph.edges, self.row_matches.reached, self.tally.assignment
        one, other = assignment[edges[reached[edges].all(axis=1)].T]
        chance = ((np.bincount(assignment[reached] + 1) / reached.sum()) ** 2).sum()
        return bool((one == other).sum() > len(one) * (chance + 0.1 * (1 - chance)))


def choice_of(row_matches: RowMatches, name: str) -> Choice | None:
    """The column `name` read as districts, or None if it has too many values to be a plan's."""
    cells = row_matches.columns[name]
    if row_matches.unit == SHAPES and row_matches.sheet.size > uploads.MAX_DISTRICTS:
        inside = np.zeros(len(cells), bool)
        inside[row_matches.rows] = True
        cells = column(cell if ours else "" for cell, ours in zip(cells.to_pylist(), inside))
    found = labelled(cells, uploads.MAX_DISTRICTS)
    return None if found is None else Choice(name, found, row_matches)


def choices_of(row_matches: RowMatches) -> list[Choice]:
    return [choice for name in row_matches.columns if (choice := choice_of(row_matches, name))]


def named_choice(row_matches: RowMatches, wanted: str) -> Choice:
    where = row_matches.sheet.where
    name = find_column(where, row_matches.columns, wanted)
    if choice := choice_of(row_matches, name):
        return choice
    raise LocalFairError(
        f"The column “{name}” of {where} has more than the limit of {uploads.MAX_DISTRICTS:,} different values, "
        "so it does not hold districts. Choose another."
    )


def choose(row_matches: RowMatches, wanted: str | None) -> Choice:
    """The column named `wanted`, or else the one that holds the district.

    Strong candidates are named like a district or act like a plan; weak ones merely vary. Candidates
    that draw the same districts count as one. Raises AmbiguousColumn if several different plans remain.
    """
    if wanted:
        return named_choice(row_matches, wanted)
    choices = choices_of(row_matches)
    shapes = row_matches.unit == SHAPES
    varied = [choice for choice in choices if len(choice.used) > 1]
    named = [choice for choice in choices if names_a_district(choice.name)]
    # "Plan" may hold only the plan's name; a column called "District" is believed even when it is empty.
    strong = [c for c in named if c in varied] or [c for c in named if name_rank(c.name) == EXACT and not shapes]
    strong += [c for c in varied if c not in strong and c.acts_like_a_plan and name_rank(c.name) != MEASURE]
    weak = [choice for choice in varied if name_rank(choice.name) != MEASURE]
    if shapes:
        # In a layer of districts, every column of counts also differs from row to row.
        strong = [choice for choice in strong if _could_label(choice)]
        weak = [choice for choice in weak if _could_label(choice)]
        if sure := [choice for choice in named if choice.acts_like_a_plan]:
            # Neither row numbers nor a grouping of whole districts, such as by party, is a rival.
            settled = any(map(_numbers_rows, sure))
            strong = [choice for choice in strong if choice in named or not (settled or _numbers_rows(choice))]
    lone = [c for c in choices if len(c.used) == 1 and (c in named or len(row_matches.columns) == 1)]
    candidates = strong or weak or lone
    if not strong and (crowded := row_matches.columns.keys() - {choice.name for choice in choices}):
        for name in sorted(filter(names_a_district, crowded)):
            named_choice(row_matches, name)  # It names the limit on districts.
    if shapes and not strong and (numbered := _numbered(row_matches)) and (numbered.acts_like_a_plan or not candidates):
        return numbered
    if not candidates:
        raise LocalFairError(
            f"No column of {row_matches.sheet.where} looks like a district. Add one, or name it (--district-column)."
        )
    groups = defaultdict(list)
    for choice in candidates:
        groups[choice.partition].append(choice)
    finalists = [choice for group in groups.values() for choice in _best_named(group)]
    if len(finalists) > 1:
        raise AmbiguousColumn(row_matches.sheet.where, [choice.name for choice in finalists])
    return finalists[0]


def _numbers_rows(choice: Choice) -> bool:
    """Whether the column has a different value in every row, as row numbers do."""
    rows = np.unique(choice.row_matches.rows)
    return len(np.unique(choice.column.codes[rows])) == len(rows)


def _could_label(choice: Choice) -> bool:
    """Whether the values look like labels, and not like counts, measures or descriptions."""
    labels = [choice.column.labels[code] for code in choice.used]
    numbers = [float(label) for label in labels if re.fullmatch(r"-?\d+(\.\d+)?", label)]
    counts = any(not number.is_integer() or not 0 <= number <= 2 * len(labels) for number in numbers)
    return name_rank(choice.name) < OTHER or not (counts or max(map(len, labels), default=0) > 60)


def _best_named(alike: list[Choice]) -> list[Choice]:
    """Of columns that draw the same districts, the best named; several if they number the districts differently."""
    best = min(name_rank(choice.name) for choice in alike)
    leaders = [choice for choice in alike if name_rank(choice.name) == best]
    leaders.sort(key=lambda choice: sum(map(len, choice.column.labels)))
    numberings: dict[tuple[int | None, ...], Choice] = {}
    for choice in leaders:
        numberings.setdefault(choice.numbers if len(leaders) > 1 else (), choice)
    return [choice for key, choice in numberings.items() if any(n is not None for n in key)] or leaders[:1]


def _numbered(row_matches: RowMatches) -> Choice | None:
    """Each shape as a district of its own, for a layer with no labels."""
    rows = np.unique(row_matches.rows)
    if len(rows) > uploads.MAX_DISTRICTS:
        return None
    codes = np.full(row_matches.sheet.size, -1, np.int16)
    codes[rows] = np.arange(len(rows))
    return Choice("", Labelled(codes, tuple(str(number + 1) for number in range(len(rows)))), row_matches)


def plan_columns(row_matches: RowMatches, notes: list[str]) -> list[Choice]:
    """The columns of a wide table that are plans, without those that only describe the precincts."""
    limits.require_memory(row_matches.state.size, len(row_matches.columns))
    choices = [choice for choice in choices_of(row_matches) if len(choice.used) > 1]
    describing = {choice for choice in choices if name_rank(choice.name) == MEASURE}
    others = [choice for choice in choices if choice not in describing]
    sure = [choice for choice in others if names_a_district(choice.name) or choice.acts_like_a_plan]
    likely = sure or others or [choice for choice in choices if choice.balanced]
    if not likely:
        return [choose(row_matches, None)]
    # A poor plan is still a plan if it has as many districts as the good ones.
    districts = Counter(len(choice.used) for choice in likely).most_common(1)[0][0]
    wanted = {*sure, *(c for c in choices if len(c.used) == districts and (c not in describing or c.balanced))}
    kept = [choice for choice in choices if choice in wanted]
    names = {choice.name for choice in kept}
    spare = [name for name, cells in row_matches.columns.items() if name not in names and ids.filled(cells).any()]
    if spare:
        notes.append(f"These columns of {row_matches.sheet.where} are not plans: {text.listing(spare)}.")
    return kept
