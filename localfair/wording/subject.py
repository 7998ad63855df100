"""What a map, chart, table or document is of. Every download takes its title, file name and source line from here."""

import re
import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from localfair import text
from localfair.model import Election, Ensemble, Outcome, Plan, State
from localfair.sources import credits
from localfair.sources.enacted import court_note
from localfair.wording import baseline
from localfair.wording.facts import AuditFacts

LONGEST_PART_OF_NAME, MOST_PLANS_NAMED, MOST_ELECTIONS_NAMED = 64, 2, 2


@dataclass(frozen=True)
class Subject:
    """All that a figure needs to say about itself to be printed alone. Give only what it shows or rests on.

    `plan`, `election` and `neutral` each take one item, several, or None.
    """

    what: str
    """What the figure shows, as it reads after a colon: "districts in order of their vote"."""
    state: State | str
    """A name such as "All states" where there is no one state. `credit` then credits the data."""
    plan: Plan | str | Sequence[Plan | str] | None = None
    election: Election | Sequence[Election] | None = None
    neutral: Ensemble | Sequence[Ensemble] | None = None
    c: float = 0.5
    """The threshold, where it hides weaker complaints."""
    credit: str = ""
    """Further sentences for the source line."""

    @classmethod
    def of(cls, result: AuditFacts | Outcome, what: str, **changes: Any) -> "Subject":
        """A figure made from an audit, or from a plan's election alone. `changes` replace fields, as in `c=0.5`."""
        if isinstance(result, Outcome):
            return replace(cls(what, result.state, result.plan, result.election), **changes)
        return cls.of(result.outcome, what, **{"neutral": result.ensemble, "c": result.c} | changes)

    def showing(self, what: str) -> "Subject":
        """Another figure of the same state, plan, election, neutral plans and threshold."""
        return replace(self, what=what)

    @property
    def place(self) -> str:
        return self.state if isinstance(self.state, str) else self.state.name

    @property
    def plan_names(self) -> str:
        """Such as "Congress 2022 and Congress 2024", or "12 plans". Empty if the figure holds no plan."""
        names = [plan if isinstance(plan, str) else plan.name for plan in _each(self.plan)]
        return text.listing(names) if len(names) <= MOST_PLANS_NAMED else f"{len(names):,} plans"

    @property
    def elections(self) -> list[Election]:
        return _each(self.election)

    @property
    def above(self) -> str:
        """Such as " above 65%", to follow "complaints". Empty at the usual threshold."""
        return f" above {text.setting(self.c)}" if self.c > 0.5 else ""

    @property
    def title(self) -> str:
        """Such as "Ohio, Congress 2022: districts (complaints above 65%)"."""
        about = ", ".join(filter(None, (self.place, self.plan_names)))
        threshold = "" if self.above in self.what else f" (complaints{self.above})"
        if threshold and self.what.endswith("complaints"):
            threshold = self.above
        return ": ".join(filter(None, (about, self.what))) + threshold

    @property
    def source(self) -> str:
        """The line under a figure: whose data and votes it uses, which neutral plans, and which threshold."""
        parts = []
        if isinstance(state := self.state, State):
            parts += [f"Area: {state.name}."] if state.area else []
            parts += [credits.credit(state), *self._votes(state)]
            if described := [baseline.described(state, ensemble) for ensemble in _each(self.neutral)]:
                parts.append(f"{'; '.join(described)}.")
        parts += [self.credit, self._court_note()]
        if self.above:
            parts.append(f"Only complaints{self.above} are shown.")
        return " ".join(filter(None, [*parts, "Made with localfair."]))

    def file_name(self, suffix: str) -> str:
        """Such as "ohio-congress-2022-2020-president-districts.png"."""
        election = self.elections[0].key if len(self.elections) == 1 else ""
        threshold = "" if self.above in self.what else self.above
        plans = re.sub(r" \((\d+\w\w|fictional)\)", "", self.plan_names)
        return file_name(self.place, plans, election, self.what, threshold, suffix=suffix)

    def _court_note(self) -> str:
        return court_note(*(plan for plan in _each(self.plan) if isinstance(plan, Plan)))

    def _votes(self, state: State) -> list[str]:
        """A credit for each of a few elections, or one for many, with all their suppliers."""
        elections = self.elections
        if len(elections) <= MOST_ELECTIONS_NAMED:
            return [credits.votes_credit(state, election) for election in elections]
        years = sorted({year for each in elections for year in re.findall(r"^\d{4}\b", each.key)})
        span = f" of {' to '.join(dict.fromkeys([years[0], years[-1]]))}" if years else ""
        scaled = "" if elections[0].basis == "votes" else f", scaled to {elections[0].noun}"
        names = list(dict.fromkeys(name for each in elections for name in credits.suppliers(state, each)))
        supplied = f", from {text.listing(names, len(names))}" if names else ""
        return [f"Votes: {len(elections)} elections{span}{scaled}{supplied}."]


def file_name(*parts: object, suffix: str) -> str:
    """The parts in lower-case ASCII, joined by hyphens. Each is shortened alone, so a long name hides no other."""
    plain = (re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", str(part))).lower() for part in parts)
    words = (textwrap.wrap(re.sub(r"[^a-z0-9]+", " ", part).strip(), LONGEST_PART_OF_NAME)[:1] for part in plain)
    return "-".join(first for part in words for first in part).replace(" ", "-") + suffix


def _each(items: object) -> list[Any]:
    """A field that takes one item, several or None, as a list."""
    return [] if items is None else list(items) if isinstance(items, list | tuple) else [items]
