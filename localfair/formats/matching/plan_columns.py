"""Decide which columns of a table of many plans are plans."""

from collections import Counter

from localfair import limits, text
from localfair.formats.matching import ids
from localfair.formats.matching.district_column import MEASURE, Choice, choices_of, choose, name_rank, names_a_district
from localfair.formats.matching.matches import RowMatches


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
