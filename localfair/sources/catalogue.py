"""The catalogue in data/: the states, their files and their enacted plans."""

import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from localfair import settings

DEMO = "DEMO"


@cache
def recipe(name: str) -> dict[str, Any]:
    """The content of data/<name>.toml."""
    return tomllib.loads((settings.bundle_folder() / "data" / f"{name}.toml").read_text("utf-8"))


@dataclass(frozen=True)
class Source:
    """A zip file on the web, and how to know it."""

    url: str
    git_sha1: str | None = None
    alternates: tuple["Source", ...] = ()
    """Other files with the same content, which are tried in turn if this one cannot be had."""
    check: Callable[[Path], str | None] | None = field(default=None, compare=False)
    """Says what is wrong with a whole zip that arrives, as a clause such as "it has no graph", or gives None."""

    @property
    def name(self) -> str:
        return self.url.rpartition("/")[2]


@dataclass(frozen=True)
class Listing:
    """One of the 50 states."""

    code: str
    name: str
    fips: str
    population: int
    """The 2020 census's count."""
    seats: Mapping[str, int]
    sha1: str
    """The git hash of the precinct file, in the release that has hashes."""
    uneven: Sequence[str] = ()

    def precincts(self, release: str) -> Source:
        about = recipe("sources")["releases"][release]
        return Source(about["url"].format(code=self.code), self.sha1 if about.get("hashed") else None)

    def votes(self, release: str) -> Source:
        """The table of votes of a release after the first."""
        return Source(recipe("sources")["releases"][release]["votes"].format(code=self.code))

    def files_of(self, release: str) -> list[Source]:
        """What is fetched for a release: the first release's precincts, and for a later one its votes."""
        first = releases()[-1]
        return [self.precincts(first), *([] if release == first else [self.votes(release)])]

    def release_files(self) -> list[Source]:
        """Every file that a release may be read from."""
        return [*map(self.precincts, releases()), *map(self.votes, releases()[:-1])]

    def source(self, kind: str) -> Source:
        """One of the `[files]` in data/sources.toml, or the shapes of the enacted plan with this key."""
        sources = recipe("sources")
        plan = sources["plans"].get(kind, {})
        urls = [sources["files"].get(kind) or plan["url"], *plan.get("alternates", ())]
        url, *others = (url.format(code=self.code, fips=self.fips) for url in urls)
        return Source(url, alternates=tuple(map(Source, others)))

    def equivalency(self, key: str) -> Source:
        """The national list of each block's district in an enacted plan."""
        return Source(self.plans[key]["equivalency"])

    def other_sources(self) -> list[Source]:
        """Every file that the state can need, besides its precincts and votes."""
        plans = [key for key, plan in self.plans.items() if self.seats[plan["chamber"]] > 1]
        return [*map(self.source, [*recipe("sources")["files"], *plans]), *map(self.equivalency, plans)]

    @property
    def plans(self) -> dict[str, dict[str, str]]:
        return {key: plan for key, plan in recipe("sources")["plans"].items() if plan["chamber"] in self.seats}


@cache
def listings() -> dict[str, Listing]:
    return {code: Listing(code, **row) for code, row in recipe("states").items()}


def releases() -> list[str]:
    """The releases of the precinct data, newest first."""
    return list(recipe("sources")["releases"])


def release_summary(release: str) -> str:
    return recipe("sources")["releases"][release]["summary"]


def names() -> dict[str, str]:
    """By code, the 50 states and the demo."""
    return {code: listing.name for code, listing in listings().items()} | {DEMO: recipe("demo")["name"]}


def find(name: str) -> Listing | None:
    """A state by postal code, name or FIPS code."""
    wanted = name.strip().casefold()
    return next((s for s in listings().values() if wanted in (s.code.lower(), s.name.lower(), s.fips)), None)
