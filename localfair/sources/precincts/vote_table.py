"""Read a release's table of votes from Dave's Redistricting, and join it by id to a state's precincts."""

import csv
import io
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from localfair import text
from localfair.errors import LocalFairError
from localfair.model import Election, State
from localfair.notes import Note, warning
from localfair.sources.credits import PRECINCTS_HEADING
from localfair.sources.downloading import download
from localfair.sources.precincts.elections import NO_RESULTS, Race, Returns, elections_of, years_in
from localfair.sources.precincts.precinct_file import member, whole_people

ID_COLUMN = "GEOID20"
PARTIES = ("Dem", "Rep")
MOST_UNMATCHED = 0.01
"""The share of the voters who may be in precincts that only one of the two files has."""
MOST_REVISED = 0.02
"""A release may correct a party's statewide total in the default election by this share."""


class UnusableTable(LocalFairError):
    def __init__(self, path: Path, fault: str) -> None:
        super().__init__(f"{path.name} cannot be used, as {fault}.")
        self.fault = fault


@dataclass(frozen=True, eq=False)
class VoteTable:
    ids: list[str]
    returns: dict[str, np.ndarray]
    """By dataset, such as E_20_PRES: the Democratic, Republican and total votes, by row. An empty cell is NaN."""
    licence: str

    @classmethod
    def read(cls, path: Path) -> "VoteTable":
        try:
            with zipfile.ZipFile(path) as archive:
                content, licence = (member(archive, name).decode("utf-8-sig") for name in (".csv", "LICENSE"))
            header, *rows = filter(None, csv.reader(io.StringIO(content, newline="")))
            columns = dict(zip(map(str.strip, header), zip(*rows, strict=True), strict=True))
            ids, returns = [precinct.strip() for precinct in columns[ID_COLUMN]], {}
            for dataset in {name.rpartition("_")[0] for name in columns}:
                if Race.parse(dataset):
                    cells = (columns.get(f"{dataset}_{field}", [""] * len(ids)) for field in (*PARTIES, "Total"))
                    returns[dataset] = np.array([[float(cell or "nan") for cell in column] for column in cells])
        except Exception as error:  # Damage shows as any of a dozen errors from the parsers.
            raise UnusableTable(path, f"it has no readable table of votes by {ID_COLUMN}") from error
        if not returns:
            raise UnusableTable(path, "it has no elections")
        if len(set(ids)) < len(ids):
            raise UnusableTable(path, "it lists some precincts twice")
        if not licence.strip():
            raise UnusableTable(path, "it has no LICENSE to say whose the votes are")
        return cls(ids, returns, licence)


def fault_in(path: Path) -> str | None:
    """Why a zip is no table of votes, as a clause; None if it is one."""
    try:
        VoteTable.read(path)
    except UnusableTable as error:
        return error.fault
    return None


def joined(state: State, path: Path, release: str) -> State:
    """`state` with the elections of the table at `path`. It keeps its own votes wherever the table has none for it.

    Raises `UnusableTable` unless the ids and totals show that the table is of these precincts.
    """
    table = VoteTable.read(path)
    if too_large := [name for name, votes in table.returns.items() if np.nansum(votes[:2]) > state.population.sum()]:
        raise UnusableTable(path, f"its {min(too_large)} has more votes than {state.name} has people")
    row_of = {precinct: row for row, precinct in enumerate(table.ids)}
    rows = np.array([row_of.get(precinct, -1) for precinct in state.ids])
    mismatch, share = _mismatch(state, table, rows)
    if share > MOST_UNMATCHED:
        raise UnusableTable(path, mismatch)

    returns = _under_known_codes(
        state, {name: np.where(rows < 0, np.nan, v[:, rows]) for name, v in table.returns.items()}
    )

    def title_of(dataset: str) -> str:
        older = state.elections.get(_key_of(dataset))
        return older.title if older else ""

    def returns_of(dataset: str, key: str) -> Returns:
        votes = returns[dataset]
        if older := state.elections.get(key):
            votes = np.where(rows < 0, [older.blue, older.red, older.voters], votes)
        blue, red, total = whole_people(np.nan_to_num(votes))
        return Returns(blue, red, total, precincts_absent=int(np.isnan(votes).all(axis=0).sum()))

    elections = elections_of(returns, returns_of, state.code, title_of)
    known = state.elections[state.default_election]
    if known.key not in elections:
        raise UnusableTable(path, f"it has no votes for {known.title} to check its totals by")
    before, after = known.votes.sum(axis=1), elections[known.key].votes.sum(axis=1)
    for side, old, new in zip(known.sides, before, after):
        if abs(new - old) > MOST_REVISED * old:
            totals = f"{new:,} {side.name} votes for {known.title}, where release {state.release} has {old:,}"
            raise UnusableTable(path, f"it has {totals}")
    elections = {key: _beside(new, state.elections.get(key), state.release) for key, new in elections.items()}
    note = f"The table of votes does not quite fit the precincts: {mismatch}. The newest elections leave them out."
    return replace(
        state,
        elections=elections | {key: older for key, older in state.elections.items() if key not in elections},
        notes=(*state.notes, warning(note)) if share else state.notes,
        credits=f"Votes ({path.name}):\n{table.licence.strip()}\n\n{PRECINCTS_HEADING}\n{state.credits}",
        release=release,
        sources=(*state.sources, download.describe(path)),
    )


def _key_of(dataset: str) -> str:
    race = Race.parse(dataset)
    return race.names("")[0] if race else ""


def _under_known_codes(state: State, returns: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The table's datasets, with each average that the state has already under the code that gives its present key.

    Two files can code one average differently: Maryland's E_16-24_COMP is its precinct file's E_16-22_COMP. They are
    taken for one if they cover the same years, or if they end in the same year and have nearly the same votes.
    """
    returns = dict(returns)
    for older in (election for key, election in state.elections.items() if key.endswith("-composite")):
        code, years = "E_{}-{}_COMP".format(*(year[2:] for year in years_in(older.key))), years_in(older.title)
        for dataset, votes in list(returns.items()):
            key = _key_of(dataset)
            if code not in returns and key.endswith(f"-{years[-1]}-composite") and key not in state.elections:
                difference = np.nansum(np.abs(votes[:2] - older.votes)) / older.voters.sum()
                if years_in(key) == years or difference <= MOST_REVISED:
                    returns[code] = returns.pop(dataset)
    return returns


def _beside(new: Election, older: Election | None, release: str) -> Election:
    """A table's election, with notes on how it differs from the `older` one of `release`, and on what both lack."""
    if older is None:
        return new
    notes = list(new.notes)
    gaps = [note for note in older.notes if note.startswith(NO_RESULTS)]
    # A table has zeros where the precinct file has nothing.
    if gaps and not any(note.startswith(NO_RESULTS) for note in notes):
        if not new.voters[older.voters == 0].any():
            notes += gaps
        elif empty := int((new.voters == 0).sum()):
            notes.append(f"{NO_RESULTS} {text.count(empty, 'precinct')}.")
    # The two files may round a fraction of a vote differently.
    if changed := int((np.abs(new.votes - older.votes) > 1).any(axis=0).sum()):
        before, after = older.votes.sum(axis=1), new.votes.sum(axis=1)
        totals = [f"{side.name} votes from {a:,} to {b:,}" for side, a, b in zip(new.sides, before, after) if a != b]
        sentence = (
            f"The votes for {new.title} come from a newer table, which differs from release {release} in "
            f"{text.count(changed, 'precinct')}. "
            + (f"It takes {' and '.join(totals)}." if totals else "The totals agree.")
        )
        notes.append(Note(sentence, is_warning=(np.abs(after - before) > MOST_REVISED * before).any()))
    return replace(new, notes=tuple(notes))


def _mismatch(state: State, table: VoteTable, rows: np.ndarray) -> tuple[str, float]:
    """The ids that only one side has, as a clause, and the larger share of voters that either side has in them."""
    known, clauses, shares = state.elections[state.default_election], [], [0.0]
    if voters := int(known.voters[rows < 0].sum()):
        shares.append(voters / known.voters.sum())
        clauses.append(
            f"it has no row for {text.count(int((rows < 0).sum()), 'precinct')}, with "
            f"{text.count(voters, 'voter')} for {known.title} ({text.percent(shares[-1])} of the state's)"
        )
    is_stray = ~np.isin(np.arange(len(table.ids)), rows)
    by_row = max((np.nansum(votes[:2], axis=0) for votes in table.returns.values()), key=lambda v: v[is_stray].sum())
    if voters := round(by_row[is_stray].sum()):
        shares.append(voters / by_row.sum())
        clauses.append(
            f"it has {text.count(int(is_stray.sum()), 'row')} for no known precinct, with up to "
            f"{text.count(voters, 'voter')} ({text.percent(shares[-1])})"
        )
    return ", and ".join(clauses), max(shares)
