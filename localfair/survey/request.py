"""What a survey asks of every state, and which files that takes."""

from dataclasses import dataclass

from localfair import limits, text
from localfair.errors import LocalFairError
from localfair.sources import catalogue
from localfair.sources.catalogue import Listing, Source
from localfair.sources.downloading import download
from localfair.sources.precincts import releases

DEFAULT_PLAN, DEFAULT_ELECTION = "congress-2024", "2020-president"
"""Every state has this election, in every release of the data."""


def plan_titles() -> dict[str, str]:
    return {key: about["title"] for key, about in catalogue.recipe("sources")["plans"].items()}


def chamber_of(plan: str) -> str:
    return catalogue.recipe("sources")["plans"][plan]["chamber"]


def listings_named(names: list[str] | None) -> list[Listing]:
    """The states with these codes or names, each once; all 50 by default. Commas may stand between them."""
    if not names:
        return list(catalogue.listings().values())
    found = {}
    for name in filter(str.strip, ",".join(names).split(",")):
        if (listing := catalogue.find(name)) is None:
            raise LocalFairError(f"“{name}” is not one of the 50 states. Give postal codes, such as NC PA.")
        found[listing.code] = listing
    return list(found.values())


@dataclass(frozen=True)
class Survey:
    """`versus` is another plan for the same chamber. `release` is by default each state's newest at hand."""

    plan: str = DEFAULT_PLAN
    versus: str | None = None
    election: str = DEFAULT_ELECTION
    plans: int = 1000
    seed: int = 1
    release: str | None = None

    def __post_init__(self) -> None:
        for key in self.keys:
            if key not in plan_titles():
                raise LocalFairError(
                    f"There is no enacted plan “{key}”. Choose from: {text.listing(plan_titles(), 20)}."
                )
        if self.versus and chamber_of(self.versus) != chamber_of(self.plan):
            raise LocalFairError(f"{self.plan} and {self.versus} are for different chambers. Choose two for one.")
        if self.release not in (None, *catalogue.releases()):
            raise LocalFairError(
                f"There is no data release “{self.release}”. Choose from: {', '.join(catalogue.releases())}."
            )
        if not 0 <= self.seed < 2**63:
            raise LocalFairError(f"“seed” is {self.seed}. Give a whole number, 0 or more.")
        limits.require_plans(self.plans)

    @property
    def keys(self) -> list[str]:
        return [self.plan, self.versus] if self.versus else [self.plan]

    def seats_in(self, listing: Listing) -> int:
        """0 where the state has no such chamber."""
        return listing.seats.get(chamber_of(self.plan), 0)

    def lacks_precincts(self, listing: Listing) -> bool:
        here = releases.at_hand(listing)
        return self.release not in here if self.release else not here

    def lacks_plan(self, listing: Listing, key: str) -> bool:
        exact = [listing.equivalency(key), listing.source("block-people")]
        return not download.available(listing.source(key)) and not all(map(download.available, exact))

    def to_download(self, listing: Listing) -> list[Source]:
        """The files that the state needs and that are not here."""
        if self.seats_in(listing) < 2:
            return []
        files = listing.files_of(self.release or catalogue.releases()[0]) if self.lacks_precincts(listing) else []
        precincts = [file for file in files if not download.available(file)]
        return [*precincts, *(listing.source(key) for key in self.keys if self.lacks_plan(listing, key))]
