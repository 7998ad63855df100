"""A plan's communities and members' homes, beside the neutral plans. These are counts, and never a finding."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from localfair.memo import remembered
from localfair.metrics.communities import CommunityGrid, Division, NeutralDivisions, grid_of
from localfair.metrics.homes import Residents, residents
from localfair.model import Ensemble, Plan, State
from localfair.model.communities import Communities
from localfair.wording import baseline
from localfair.wording import communities as wording


@dataclass(frozen=True, eq=False)
class CommunityCounts:
    """Each part is worked out when it is first asked for."""

    state: State
    plan: Plan
    ensemble: Ensemble
    communities: Communities

    @property
    def grid(self) -> CommunityGrid:
        return grid_of(self.state, self.communities)

    @cached_property
    def divisions(self) -> tuple[Division, ...]:
        return self.grid.divisions(self.plan, self.ensemble.balance(self.state))

    @cached_property
    def neutral(self) -> NeutralDivisions:
        key = (self.state.fingerprint, self.communities.fingerprint)
        return remembered(self.ensemble, "communities", key, lambda: self.grid.among(self.ensemble))

    @cached_property
    def residents(self) -> Residents | None:
        return residents(self.state, self.plan, self.communities.homes) if self.communities.homes else None

    @property
    def neutral_split_range(self) -> tuple[int, int]:
        """The numbers of split communities between which at least nine neutral plans in ten lie."""
        split = (self.neutral.districts[:, ~self.grid.too_small] > 1).sum(axis=1)
        low, high = np.quantile(split, (0.05, 0.95), method="inverted_cdf")
        return int(low), int(high)

    @property
    def notes(self) -> list[str]:
        return wording.notes(self.communities, self.grid, self.plan)

    def summary(self) -> list[str]:
        """How many communities are split, here and in the comparison."""
        sentences = wording.split_count(self.divisions)
        if not self.grid.too_small.all():
            sentences.append(wording.neutral_splits(*self.neutral_split_range, baseline.name(self.ensemble)))
        return sentences

    def sentences(self) -> list[str]:
        """The summary, each community, and then the homes."""
        plans = baseline.name(self.ensemble)
        lines = [" ".join(self.summary())] if self.divisions else []
        lines += [wording.community(division, row, plans) for division, row in zip(self.divisions, self.rows())]
        return lines + (wording.homes(self.residents) if self.residents else [])

    def rows(self) -> list[dict[str, Any]]:
        """The JSON key `communities`. The neutral figures are medians."""
        districts = np.quantile(self.neutral.districts, 0.5, axis=0, method="inverted_cdf")
        low, middle, high = np.quantile(self.neutral.largest_shares, (0.05, 0.5, 0.95), axis=0).tolist()
        split_share = (self.neutral.districts > 1).mean(axis=0).tolist()
        return [
            {
                "name": division.name,
                "population": division.population,
                "population_outside": division.population_outside,
                "districts": list(division.districts),
                "shares": list(division.shares),
                "largest_share": division.largest_share,
                "split": None if division.too_small else division.is_split,
                "must_split": division.must_split,
                "fewest_districts": division.fewest_districts,
                "too_small": division.too_small,
                "neutral_districts": int(districts[row]),
                "neutral_largest_share": middle[row] if division.shares else None,
                "neutral_largest_share_range": [low[row], high[row]] if division.shares else None,
                "neutral_split_share": split_share[row],
            }
            for row, division in enumerate(self.divisions)
        ]
