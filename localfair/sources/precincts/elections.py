"""Name the elections in a file from Dave's Redistricting, and flag those that would mislead."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from localfair import text
from localfair.model import US_SIDES, Election
from localfair.notes import warning

OFFICES = {
    "PRES": ("president", "president"),
    "SEN": ("senate", "U.S. Senate"),
    "GOV": ("governor", "governor"),
    "CONG": ("congress", "U.S. House"),
    "AG": ("attorney-general", "attorney general"),
    "LTG": ("lieutenant-governor", "lieutenant governor"),
    "SOS": ("secretary-of-state", "secretary of state"),
    "TREAS": ("treasurer", "treasurer"),
    "AUD": ("auditor", "auditor"),
    "CMPTR": ("comptroller", "comptroller"),
    "COMP": ("composite", "average of statewide races"),
    "PUBLND": ("publnd", "commissioner of public lands"),
    "SCC": ("supreme-court-c", "chief justice"),
}
"""By the source's code: the office's part of an election's key, and of its title. Keys are public and never change."""
LOCAL_TITLES = {("TX", "TREAS"): "comptroller", ("FL", "TREAS"): "chief financial officer"}
"""These states have no treasurer. The source files the office that does the job under that code."""
STAGES = {"ROFF": "runoff", "SPEC": "special", "SPECROFF": "special runoff"}

MIN_TWO_PARTY_SHARE = 0.85
"""Of all votes. Below it, leaving out the other candidates misdescribes the race."""
MIN_PARTY_SHARE = 0.2
"""Of the two-party vote. Below it, the race was not really between the two parties."""

NO_RESULTS = "This election has no results for"
"""How the note on precincts that an election lacks begins."""

_DATASET = re.compile(r"E_(\d\d(?:-\d\d)?)_([^_]+)(?:_(.+))?")


def years_in(title: str) -> tuple[str, ...]:
    """The years that a title names: one for a race, and the first and last for an average."""
    return tuple(re.findall(r"\b\d{4}\b", title))


@dataclass(frozen=True)
class Race:
    """An election as the source codes it, such as E_21_SEN_ROFF."""

    years: tuple[str, ...]
    office: str
    stage: str

    @classmethod
    def parse(cls, dataset: str) -> "Race | None":
        """None for a dataset that is not an election."""
        if not (match := _DATASET.fullmatch(dataset)):
            return None
        stage = STAGES.get(match[3], (match[3] or "").lower())
        return cls(tuple("20" + year for year in match[1].split("-")), match[2], stage)

    @property
    def sort_key(self) -> tuple[bool, int, int]:
        """Newest first, then by office, with composites last."""
        return self.office == "COMP", -int(self.years[-1]), [*OFFICES, self.office].index(self.office)

    def names(self, state: str, own_title: str = "") -> tuple[str, str]:
        """The election's key and title. `own_title` is the file's name for the race.

        It names an office that we do not know, and gives an average's years, which the source's code can understate.
        """
        if self.office in OFFICES:
            slug, office = OFFICES[self.office]
        elif self.office.startswith("SC"):
            seat = self.office.removeprefix("SC")
            slug = f"supreme-court-{seat.lower()}".strip("-")
            office = f"supreme court, seat {seat}" if seat else "supreme court"
        else:
            slug = self.office.lower()
            office = re.sub(r"\(.*?\)|\b\d{4}\b", "", own_title).strip().lower() or f"statewide race “{self.office}”"
        key = "-".join([*self.years, slug, *self.stage.split()])
        years = (self.office == "COMP" and years_in(own_title)) or self.years
        title = f"{'–'.join(years)} {LOCAL_TITLES.get((state, self.office), office)}"
        return key, f"{title} ({self.stage})" if self.stage else title


@dataclass(frozen=True)
class Returns:
    """A race's votes in each precinct."""

    blue: np.ndarray
    red: np.ndarray
    total: np.ndarray
    """For all candidates."""
    precincts_absent: int


def elections_of(
    datasets: Iterable[str],
    returns_of: Callable[[str, str], Returns],
    state: str,
    title_of: Callable[[str], str] = lambda dataset: "",
) -> dict[str, Election]:
    """Those in which either party has votes, in the order in which they are offered.

    `returns_of` takes a dataset and its election's key, and `title_of` gives the file's own name for a dataset.
    """
    races = {dataset: race for dataset in sorted(datasets) if (race := Race.parse(dataset))}
    found = []
    for dataset, race in sorted(races.items(), key=lambda item: item[1].sort_key):
        returns = returns_of(dataset, race.names(state)[0])
        if returns.blue.any() or returns.red.any():
            found.append(election_of(race, returns, state, title_of(dataset)))
    return {election.key: election for election in found}


def election_of(race: Race, returns: Returns, state: str, own_title: str = "") -> Election:
    key, title = race.names(state, own_title)
    notes: list[str] = []
    cautions = _cautions(title, int(returns.blue.sum()), int(returns.red.sum()), int(returns.total.sum()))
    if cautions:
        notes.append(warning(" ".join([*cautions.values(), "Another election is a safer guide."])))
    if race.office == "CONG":
        notes.append("U.S. House results include uncontested seats, which overstate the winner's support.")
    if returns.precincts_absent:
        notes.append(f"{NO_RESULTS} {text.count(returns.precincts_absent, 'precinct')}.")
    return Election(key, title, returns.blue, returns.red, notes=tuple(notes), caution=next(iter(cautions), ""))


def _cautions(title: str, blue: int, red: int, total: int) -> dict[str, str]:
    """Each reason why the race is a poor picture of two parties: a few words for a list, and a sentence."""
    two_party = blue + red
    weaker = US_SIDES[0 if blue < red else 1].name
    if not min(blue, red):
        return {f"no {weaker} votes": f"The {title} race has no {weaker} votes, so nobody counts as losing."}
    found = {}
    if two_party < MIN_TWO_PARTY_SHARE * total:
        others = text.percent(1 - two_party / total, 0)
        found[f"{others} voted for others"] = (
            f"In the {title} race, {others} of the votes went to candidates outside the two parties. They are left "
            "out here, so the side shown as winning a place may not have won it."
        )
    if (share := min(blue, red) / two_party) < MIN_PARTY_SHARE:
        race = "it" if found else f"the {title} race"
        found[f"{weaker} share under {text.setting(MIN_PARTY_SHARE)}"] = (
            f"The {weaker} side has only {text.percent(share, 0)} of the two parties' votes in {race}, so it was "
            "hardly a contest between them."
        )
    return found
