"""Which part of a state a county or city plan divides."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from localfair.cache import digest

PLAN = "plan"
"""Asks for the ground that a plan covers, in place of a county's name."""
COUNTY_SEPARATOR = "|"


@dataclass(frozen=True)
class Area:
    """Whole `counties`, or else the `precincts` of a town or a plan. It holds ids alone, so it suits any data release.

    `cut` lists the precincts, in the area or beside it, that its limits pass through. If their people were counted
    by census block, `people_inside` has those within the limits, by precinct and then by population. Otherwise each
    is wholly in or wholly out.
    """

    name: str
    counties: tuple[str, ...] = ()
    precincts: tuple[str, ...] = ()
    cut: tuple[str, ...] = ()
    people_inside: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    town: str = ""
    """If it is a town as the Census Bureau defines it, the words that ask for it, such as "Milwaukee city"."""

    @property
    def key(self) -> str:
        """How a link names the area."""
        if self.counties:
            return COUNTY_SEPARATOR.join(self.counties)
        return f"{PLAN}-{digest(sorted(self.precincts), sorted(self.cut), sorted(self.people_inside.items()))[:12]}"

    @property
    def flag(self) -> str:
        """What asks for the area on the command line, beside its plan."""
        asked = self.town or ", ".join(self.counties)
        return f'--area "{asked}"' if asked else f"--area {PLAN}"

    @property
    def is_rounded(self) -> bool:
        """Whether its limits were moved to the edges of the precincts that they cut."""
        return bool(self.cut) and not self.people_inside

    def to_json(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if name != "town" or value}

    @classmethod
    def from_json(cls, values: Mapping[str, Any]) -> "Area":
        counties, precincts, cut = (tuple(values[name]) for name in ("counties", "precincts", "cut"))
        return cls(values["name"], counties, precincts, cut, values["people_inside"], values.get("town", ""))
