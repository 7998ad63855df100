"""Tables of districts by race and ethnicity."""

from collections.abc import Mapping
from operator import itemgetter

from localfair.audit.plan.demographics import count_districts
from localfair.audit.plan.plan_audit import Audit
from localfair.figures.tables.columns import COUNT, SHARE, TEXT, Column, Table
from localfair.metrics.demographics import district_shares
from localfair.wording import baseline
from localfair.wording import demographics as wording


def counts(audits: Mapping[str, Audit]) -> Table:
    """A row for each demographic. At each level it has each plan's count, and then the range of their neutral plans."""
    by_plan = [count_districts(audit.outcome, audit.ensemble) for audit in audits.values()]
    names = [*audits, baseline.name(next(iter(audits.values())).ensemble)]
    rows: dict[tuple[str, str], dict[str, object]] = {key: {"who": wording.who(key)} for key in by_plan[0]}
    shown = {"who": Column("who", "Who", itemgetter("who"))}
    for key, by_level in by_plan[0].items():
        for level, count in by_level.items():
            cells = [*(each[key][level].own for each in by_plan), wording.usual(count)]
            for position, (name, cell) in enumerate(zip(names, cells)):
                column, heading = f"{level}_{position}", f"{wording.LEVELS[level].capitalize()}: {name}"
                shown[column] = Column(column, heading, itemgetter(column), COUNT if position < len(audits) else TEXT)
                rows[key][column] = cell
    return Table.of(shown.values(), rows.values())


def shares(audit: Audit) -> Table:
    """A row for each district, with each demographic's share of its adults or citizens."""
    plan = audit.outcome.plan
    by_key = district_shares(audit.outcome.state, plan)
    shown = (Column("_".join(key), wording.who(key), each.item, SHARE) for key, each in by_key.items())
    return Table.of([Column("district", "District", plan.labels.__getitem__), *shown], range(plan.districts))
