"""A plan's checklist with the block files that are at hand, and its tables for a page, a report or a terminal."""

from operator import itemgetter

from markupsafe import Markup

from localfair.figures.documents.templates import render
from localfair.figures.tables.columns import COUNT, SCORE, SHARE, Column, Table
from localfair.metrics.checklist import Checklist
from localfair.model import Plan, State
from localfair.sources.blocks.town_files import load_blocks, load_towns
from localfair.wording import checklist as wording


def plan_checklist(state: State, plan: Plan, *, within: Plan | None = None) -> Checklist:
    """Measure what a commission checks before it adopts a plan. No votes are read, and nothing is downloaded.

    Args:
        state: The state that the plan divides.
        plan: The plan.
        within: A second plan, in whose districts this one's are meant to nest.

    Returns:
        The checklist: `population_range` in people and whether it is `exact`, the districts `in_pieces`, their
        `polsby_popper` and `reock` scores, `split_counties`, `split_towns` (None without the block files),
        `not_nested`, and the `criteria` that a drawn plan was asked to meet. `to_dict()` gives them as JSON.

    Raises:
        LocalFairError: If either plan is of another state.

    Example:
        >>> import localfair as lf
        >>> state = lf.load_state("DEMO")
        >>> checklist = lf.plan_checklist(state, lf.enacted_plan(state, "cracked"))
        >>> checklist.exact, checklist.in_pieces
        (True, [])
    """
    for each in filter(None, (plan, within)):
        each.require_state(state)
    return Checklist(state, plan, within, load_blocks(state), load_towns(state))


def district_table(checklist: Checklist) -> Table:
    """A row for each district, with its people and its shape."""
    people, ideal = checklist.populations, checklist.ideal
    rough = "" if checklist.exact else ", about"
    columns = [
        Column("district", "District", str),
        Column("people", f"People{rough}", people.get, COUNT),
        Column("surplus", "People over equal size", lambda label: round(people[label] - ideal, 1), COUNT),
        Column("deviation", "Off equal size", lambda label: people[label] / ideal - 1, SHARE),
        Column("connected", "In one piece", lambda label: "No" if label in checklist.in_pieces else "Yes"),
        Column("polsby_popper", "Polsby-Popper", (checklist.polsby_popper or {}).get, SCORE),
        Column("reock", "Reock", (checklist.reock or {}).get, SCORE),
    ]
    return Table.of(columns, checklist.plan.labels).without_empty()


def split_table(checklist: Checklist) -> Table:
    """A row for each split county, and then for each split town."""
    places = [(county, "County") for county in checklist.split_counties]
    places += [(town, "Town") for town in checklist.split_towns or ()]
    columns = [
        Column("place", "Place", lambda row: row[0].name),
        Column("kind", "Kind", itemgetter(1)),
        Column("people", "Its people", lambda row: wording.people_by_district(row[0])),
    ]
    return Table.of(columns, places)


def checklist_html(checklist: Checklist) -> Markup:
    """The checklist and its tables, for a document whose template gives the heading and the styles."""
    tables = {"Each district": district_table(checklist), "Split counties and towns": split_table(checklist)}
    return render("checklist.html", rows=wording.rows(checklist), tables=tables, not_law=wording.NOT_LAW)
