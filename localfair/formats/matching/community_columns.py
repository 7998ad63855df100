"""Decide whether a file lists areas or homes, and which columns name and locate them; or else ask.

Nothing is scored. A column's cells say whether it holds ids, coordinates, ticks or addresses, and its heading says what
its words name. A file is read unasked only if that leaves one reading (docs/formats.md).
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from localfair import text
from localfair.errors import LocalFairError
from localfair.formats.matching import homes, ids
from localfair.formats.matching.community_members import UNITS, Ids, ids_in, nothing_here
from localfair.formats.matching.district_column import DISTRICT, NUMBER, name_rank
from localfair.formats.matching.labels import canonical
from localfair.formats.matching.matches import BLOCKS, COUNTIES, PRECINCTS
from localfair.formats.readers.sheet import Sheet, find_column, unique_names
from localfair.geography.counties import county_spellings, plain_name
from localfair.model import State

AREAS, HOMES = "areas", "homes"
COMMUNITY = r"communit|(^|[^a-z])coi([^a-z]|$)|cluster|neighbou?rhood|entry.?name|^districtr$"
NAME = r"name|label|title"
_COMMUNITY_NAME = r"^(community( of interest)?|coi|cluster|neighbou?rhood|(properties.)?entry)[ _]?(name)?$"
_PLACE = r"town|city|municip|village|school|trib|reservation|region|place|group|^area"
_UNIT = r"precinct|vtd|block|tract|county|^state"
_MEMBER = (
    r"member|incumbent|legislator|senator|representative|^rep([ _]?name)?$|candidate|commissioner|council+or"
    r"|council(wo)?man|alder|supervisor|delegate|trustee|officeholder|^person$"
)
_FIRST, _LAST = r"^(first|given|fname)", r"^(last|family|surname|lname)"
_HOME, _NOT_HOME = r"home|resid", r"office|capitol|work|mail|business|cent(er|re|roid)|intpt"
_NAME_FLAGS = {AREAS: "--community-column", HOMES: "--community-kind homes and --community-column"}
_USUAL_HEADING = rf"^(community|neighbou?rhood|town|geo_?id|id|lat|latitude|{NAME}|{_UNIT}|{_MEMBER})[\d_ ]*$"
_UNHEADED = r"^column \d+$"
_NUMBERS = r"(?i)^([\s\d.,e+_\[\]-]*|undefined|none|null|n/?a)$"
_NO_NAME = r"^\s*(-?\d*\.\d*[1-9]|#[0-9a-fA-F]{6}|\{|((No_)?Match|Tie|(Non_)?Exact|[LR])$)"
"""A fraction, a colour, an object, or what the Census Bureau's geocoder says of an address."""
_YES, _NO = {"1", "true", "yes", "y", "x", "✓", "✔"}, {"0", "false", "no", "n", ""}
_TOP_ROWS, _PREVIEW_ROWS = 50, 5


@dataclass(frozen=True)
class Answers:
    """Whether a file lists AREAS or HOMES, and the columns that name and locate them. None leaves one open."""

    kind: str | None = None
    names: Sequence[str] | None = None
    locations: Sequence[str] | None = None


class Unclear(LocalFairError):
    """A file has more than one reading. `settled` is what is known; `preview`, its first rows, is for its owner."""

    def __init__(self, sheet: Sheet, doubt: str, flag: str, settled: Answers) -> None:
        super().__init__(
            f"{sheet.where} can be read in more than one way. {doubt} (on the command line, answer with {flag})"
        )
        self.where, self.doubt, self.settled = sheet.where, doubt, settled
        self.has_shapes = sheet.shapes is not None
        self.preview = {title: cells[:_PREVIEW_ROWS].to_pylist() for title, cells in sheet.named.items()}


@dataclass(frozen=True, eq=False)
class Layout:
    """How to read a sheet. Its rows are located by `ids` or `lonlat`, or else by its polygons."""

    kind: str
    names: Sequence[str]
    locations: Sequence[str]
    ids: Mapping[str, Ids]
    lonlat: np.ndarray | None
    has_ticks: bool
    """Whether `names` are columns of ticks, each headed by a community."""
    unused: Mapping[str, str]
    """Every other column that has something in it, with what that is if it could have been used."""


def headed(pattern: str, titles: Iterable[str]) -> list[str]:
    """The headings in which a regular expression is found, in any letter case."""
    return [title for title in titles if re.search(pattern, title, re.I)]


def quoted(titles: Iterable[str]) -> str:
    return text.listing((f"“{title[:60]}”" for title in titles), 12)


def ticks_in(cells: pa.Array) -> np.ndarray | None:
    """The rows that a column ticks, or None if it holds anything but ticks and their absence."""
    encoded = cells.dictionary_encode()
    spelled = [canonical(cell).lower() for cell in encoded.dictionary[:20].to_pylist()]
    if len(spelled) == 20 or not _YES & set(spelled) or set(spelled) - _YES - _NO:
        return None
    return np.isin(spelled, list(_YES))[encoded.indices.to_numpy()]


def below_header(state: State, sheet: Sheet) -> Sheet:
    """A table with its columns named, and without its empty rows and the lines above its data.

    The data starts at the first id, coordinate or address, or else at the first number or county. The header is the
    fullest line above that, unless it is only a row whose location is missing.
    """
    if sheet.shapes is not None:
        return sheet
    sheet = sheet.take(np.flatnonzero(np.any([ids.filled(cells) for cells in sheet.columns], axis=0)))
    if sheet.names is not None or not sheet.size:
        return sheet
    top = [cells[:_TOP_ROWS] for cells in sheet.columns]
    small = np.array([ids.matches(cells, r"^\s*\d{1,4}(\.0)?\s*$") for cells in top])
    data = ~small & [ids.precincts_of(state, cells) >= 0 for cells in top]
    data |= [ids.matches(cells, rf"^\W*\d{{5}}|\d[.,]\d\d\d|\d[eE]\+\d|{homes.ADDRESS}") for cells in top]
    if not data.any():
        counties = county_spellings(sorted(set(state.counties)), state.name)
        data = small | [[plain_name(cell) in counties for cell in cells.to_pylist()] for cells in top]
    first = int(data.any(axis=0).argmax()) if data.any() else 1
    lines = [[cell.strip() for cell in line] for line in zip(*(cells[:first].to_pylist() for cells in top))]
    located = np.flatnonzero(data[:, min(first, data.shape[1] - 1)])
    familiar = [bool(headed(_USUAL_HEADING, line)) for line in lines]
    rows = [row for row, line in enumerate(lines) if familiar[row] or all(canonical(line[at]) for at in located)]
    rows = [row for row in rows if not headed(r"^(?!(19|20)\d\d )\d+ \D", lines[row])]  # Headings are quoted in notes.
    header = max(rows, key=lambda row: (sum(map(bool, lines[row])), familiar[row]), default=-1)
    notes = [f"Skipped: {text.count(header, 'line')} above the header of {sheet.where}."] * (header > 0)
    names = unique_names(lines[header] if rows else [""] * len(top))
    return replace(sheet.take(np.arange(header + 1, sheet.size)), names=names, notes=[*sheet.notes, *notes])


def layout_of(state: State, sheet: Sheet, answers: Answers) -> Layout:
    """The one way to read a sheet that agrees with the answers. Raises `Unclear` if there are several."""
    return _Columns(state, sheet, answers).layout()


class _Columns:
    """A sheet's columns, sorted by what they hold."""

    def __init__(self, state: State, sheet: Sheet, answers: Answers) -> None:
        self.state, self.sheet, self.answers = state, sheet, answers
        self.cells = {title: cells for title, cells in sheet.named.items() if ids.filled(cells).any()}
        self.chosen = [find_column(sheet.where, self.cells, title) for title in answers.locations or ()]
        found = {title: ids_in(state, sheet, title, title in self.chosen) for title in self.cells}
        self.ids = {title: each for title, each in found.items() if each}
        rest = {title: cells for title, cells in self.cells.items() if title not in self.ids}
        self.spots = {} if sheet.has_polygons else homes.spots_in(state, sheet, rest, self.chosen)
        self.addresses = [title for title in rest if homes.holds_addresses(title, rest[title])]
        self.ticks = [title for title in rest if ticks_in(rest[title]) is not None]
        if len(self.ticks) == 1:  # Under a heading such as Community, 0 and 1 are two communities.
            generic = rf"{_COMMUNITY_NAME}|^({_PLACE}|districtr|{NAME})$|{_UNHEADED}"
            self.ticks = [title for title in self.ticks if name_rank(title) > NUMBER and not headed(generic, [title])]
        taken = {*self.addresses, *self.ticks, *(title for titles in self.spots for title in titles)}
        self.labels = [title for title in rest if title not in taken and self._could_name(title)]

    def _is_number(self, title: str) -> bool:
        return bool(ids.matches(ids.sample(self.cells[title]), _NUMBERS).all())

    def _could_name(self, title: str) -> bool:
        """Whether a column may name something other than the precincts: it holds no measures or codes."""
        sample = ids.sample(self.cells[title])
        if ids.matches(sample, _NO_NAME).mean() > 0.5:
            return False
        if self._is_number(title):
            return name_rank(title) <= NUMBER or bool(headed(f"{COMMUNITY}|{_PLACE}|{_UNHEADED}", [title]))
        own_names = set(self.state.names) if self.ids else set()
        return not all(cell in own_names for cell in sample.to_pylist())

    def _repeats(self, title: str) -> bool:
        """Whether a column gives the same name to many rows, as one of areas does and one of members does not."""
        cells = self.cells[title]
        return len(cells.filter(ids.filled(cells)).unique()) <= 2 * len(cells) / 3

    def _unclear(self, doubt: str, flag: str, kind: str | None = None, names: Sequence[str] | None = None) -> Unclear:
        located = [*((title,) for title in self.ids), *self.spots]
        only = located[0] if len(located) == 1 else None
        return Unclear(self.sheet, doubt, flag, Answers(kind, names, self.chosen or only))

    def layout(self) -> Layout:
        """Settle the kind, then the names, then the locations, taking each from the answers where they give it."""
        if not (self.sheet.has_polygons or self.ids or self.spots):
            raise nothing_here(self.state, self.sheet)
        kind, asked = self._kind(), self.answers.names
        # Beside a file of areas, the column that names them says nothing of a file of homes.
        if asked is not None and (kind == AREAS or self.answers.kind):
            names = [find_column(self.sheet.where, self.cells, title) for title in asked]
            if private := [title for title in names if title in self.addresses]:
                raise LocalFairError(
                    f"In {self.sheet.where}, {quoted(private)} holds addresses, which would be printed as names. "
                    "Choose another column."
                )
        else:
            names = self._area_names() if kind == AREAS else self._member_names()
        locations = self._area_ids(names) if kind == AREAS else self._home_columns(names)
        holds = {title: "coordinates" for titles in self.spots for title in titles} | dict.fromkeys(self.ticks, "ticks")
        holds |= dict.fromkeys(self.addresses, "addresses") | {key: f"{self.ids[key].units[0]} ids" for key in self.ids}
        # One stray word spoils a column of ticks, which must not then pass unnoticed.
        holds |= {title: "ticks" for title in self.labels if ids.matches(self.cells[title], "(?i)^(x|yes|✓)$").any()}
        unused = {title: holds.get(title, "") for title in self.cells if title not in (*names, *locations)}
        used_ids = {title: self.ids[title] for title in locations if title in self.ids}
        has_ticks = any(title in self.ticks for title in names)
        return Layout(kind, names, locations, used_ids, self.spots.get(tuple(locations)), has_ticks, unused)

    def _kind(self) -> str:
        """Polygons are areas, and points homes. Ids are homes beside members or addresses, and areas beside repeats."""
        if self.sheet.has_polygons and self.answers.kind == HOMES:
            raise LocalFairError(f"{self.sheet.where} holds polygons, which are areas. Give homes as points.")
        if self.answers.kind or self.sheet.has_polygons:
            return self.answers.kind or AREAS
        if headed("entry.?name", self.labels):  # Representable gives the address of each community's author.
            return AREAS
        words = [title for title in self.labels if not self._is_number(title) and not headed(_UNIT, [title])]
        members = headed(f"{_MEMBER}|{_LAST}", words)
        places = [title for title in headed(f"{COMMUNITY}|{_PLACE}", self.labels) if title not in members]
        # A different name in each row may be a member's, a precinct's or a small community's.
        vague = [title for title in words if title not in places + members and not self._repeats(title)]
        vague += [title for title in places if ids.matches(self.cells[title], r"^\d+ \D").mean() > 0.5]  # "12 Elm"
        if not all(map(self._repeats, members + self.addresses)):
            return HOMES
        if self.spots and (() in self.spots or all(COUNTIES in found.units for found in self.ids.values())):
            if vague or members or self.addresses or not places:
                return HOMES
        elif not (self.addresses or (members and not places) or (self.spots and not places and not words)):
            has_several_ids = len(self._finest(self.ids)) > 1 and not headed(f"{_HOME}|{_NOT_HOME}", self.ids)
            if not vague or has_several_ids or self.ticks or self.answers.names:
                return AREAS
        raise self._unclear("Are its rows areas, or members' homes?", "--community-kind areas or homes")

    def _one_of(self, choices: Sequence[Sequence[str]], kind: str) -> list[str]:
        """The column in the first list that has any. Several count as one if they group the rows alike."""
        rivals = next(filter(None, choices), [])
        words = [title for title in rivals if not self._is_number(title)] or rivals
        # A number beside a name is its id. Beside a town, it may be a district.
        rivals = words if headed(f"{NAME}|{COMMUNITY}", words) else rivals
        groups = {self.cells[title].dictionary_encode().indices.to_numpy().tobytes() for title in rivals}
        if len(groups if kind == AREAS else rivals) > 1:
            whom = "communities" if kind == AREAS else "members"
            raise self._unclear(f"Which column names the {whom}: {quoted(rivals)}?", _NAME_FLAGS[kind], kind)
        return list(headed(NAME, words) or words)[:1]

    def _area_names(self) -> list[str]:
        """The column of names, or the columns of ticks, or none."""
        labels = [title for title in self.labels if not headed(f"{_UNIT}|{_MEMBER}|author", [title])]
        named, places = headed(NAME, labels), headed(_PLACE, labels)
        numbered = [title for title in labels if name_rank(title) <= NUMBER]
        clear = [headed(_COMMUNITY_NAME, labels), headed(COMMUNITY, labels)]
        if self.sheet.has_polygons:
            # A row is usually a community, so its own name comes before that of a town that it is in.
            varied = [title for title in labels if self.sheet.size == 1 or len(self.cells[title].unique()) > 1]
            own = [[title for title in titles if title in varied] for titles in (headed("^name$", named), named)]
            return self._one_of([*clear, *own, places, numbered, varied, named], AREAS)
        if len(series := headed(rf"^({COMMUNITY})\w*[ _]?\d$", labels)) > 1:  # Community 1, Community 2
            return series
        likely = [title for title in labels if title in (*named, *places, *numbered)]
        counters = [title for title in labels if self._is_number(title) and not self._repeats(title)]
        likely = [title for title in likely if title not in counters or name_rank(title) <= DISTRICT]
        if self.ticks and not any(clear):
            if likely:
                doubt = f"Are the communities named in {quoted(likely)}, or are they the ticks of {quoted(self.ticks)}?"
                raise self._unclear(doubt, "--community-column, once for each column", AREAS)
            return self.ticks
        others = [title for title in labels if title not in counters]
        larger = [title for title in self.ids if title not in self._finest(self.ids)]
        counties = larger or [title for title in headed("county", self.labels) if self._repeats(title)]
        return self._one_of([*clear, likely, others, headed("county", counties)], AREAS)

    def _member_names(self) -> list[str]:
        """The column of members, or those of their first and last names, or none."""
        elsewhere = rf"{COMMUNITY}|{_UNIT}|town|city|place|locat|party|file|desc"
        words = [title for title in self.labels if not self._is_number(title) and not headed(elsewhere, [title])]
        if (first := headed(_FIRST, words)) and (last := headed(_LAST, words)):
            return [first[0], last[0]]
        words = [title for title in words if not self._repeats(title) or headed(f"{NAME}|{_MEMBER}", [title])]
        words = [title for title in words if not ids.matches(self.cells[title], r"^\d+ \D").all()]  # "12 Elm"
        exact = headed(rf"^({_MEMBER}|full)?[ _]?(name)?$", words)
        known = [headed(_MEMBER, exact), exact, headed(_MEMBER, words), headed("name", words), headed(NAME, words)]
        known.append(headed("district|seat", words))
        if words and not any(known) and not headed(_UNHEADED, words):  # It might say where they live.
            raise self._unclear(f"Does {quoted(words)} name the members?", _NAME_FLAGS[HOMES], HOMES)
        return self._one_of([*known, words], HOMES)

    def _finest(self, titles: Iterable[str]) -> list[str]:
        """Those of some columns of ids that have the smallest units. The others only say where those lie."""
        sizes = {title: UNITS.index(self.ids[title].units[0]) for title in titles}
        return [title for title, size in sizes.items() if size == min(sizes.values())]

    def _area_ids(self, names: Sequence[str]) -> list[str]:
        """The columns of ids. Several are all used if they are numbered, or each is headed by a community."""
        if self.sheet.has_polygons:
            return self._finest(self.ids)[:1]
        if not self.ids or set(self.chosen) - self.ids.keys():
            raise nothing_here(self.state, self.sheet)
        if self.chosen:
            return self.chosen
        finest = self._finest(self.ids)
        series = [title for title in self.ids if re.fullmatch(r"\D*(?:^|[\W_a-z])\d{1,3}\)?", title, re.I)]
        series = [title for title in series if title in finest or not headed(f"{_UNHEADED}|county", [title])]
        if len(series) > 1 and not headed(r"[a-z_](10|20)$", series[:2]):  # GEOID10 and GEOID20 are two censuses.
            return list(dict.fromkeys([*finest[:1], *series]))
        if len(finest) > 1 and not names and not headed(f"{ids.ID_NAME.pattern}|{_UNIT}", finest):
            return list(self.ids)
        unit, flag = self.ids[finest[0]].units[0], "--community-location"
        if any(not self.cells[title].equals(self.cells[finest[0]]) for title in finest):
            raise self._unclear(f"Which of {quoted(finest)} hold the ids to use?", flag, AREAS, names)
        # "Fox Point, Providence" is a place in a county, and not the county under another name.
        finer = r"precinct|vtd|block(?!.?g)|ward|geo_?id" + "|town|city" * (unit == COUNTIES)
        one_each = unit == COUNTIES and len(names) == 1 and len(self.cells[names[0]].unique()) == self.sheet.size
        if unit not in (BLOCKS, PRECINCTS) and (one_each or headed(finer, self.cells.keys() - self.ids.keys())):
            doubt = f"Does each row stand for the whole {unit} in {quoted(finest[:1])}, and not for a part of it?"
            raise self._unclear(doubt, flag, AREAS, names)
        return finest[:1]

    def _home_columns(self, names: Sequence[str]) -> list[str]:
        """The columns of coordinates, or else that of precincts or blocks; none for a layer of points."""
        fine = [title for title, found in self.ids.items() if {BLOCKS, PRECINCTS} >= {*found.units}]
        options = [*self.spots, *((title,) for title in fine)]
        if self.chosen:
            options = [titles for titles in options if {*titles} == {*self.chosen}]
        elif () not in options:
            at_home = [titles for titles in options if headed(_HOME, titles) and not headed(_NOT_HOME, titles)]
            likely = at_home or [titles for titles in options if not headed(_NOT_HOME, titles)]
            likely = [titles for titles in likely if titles in self.spots] or [
                (title,) for title in self._finest(titles[0] for titles in likely)
            ]
            if options and len(likely) != 1:
                doubt = f"Which of {quoted(title for titles in options for title in titles)} give the members' homes?"
                raise self._unclear(doubt, "--community-location, once for each column", HOMES, names)
            options = likely
        if not options:
            raise LocalFairError(
                f"{self.sheet.where} does not place its members' homes finely enough, and addresses are not looked "
                "up. Give each a longitude and latitude, a precinct or a 2020 census block."
            )
        return list(options[0])
