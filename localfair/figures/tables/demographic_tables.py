"""Tables of districts by race and ethnicity."""

from collections.abc import Mapping

import pandas as pd

from localfair.audit.plan.demographics import count_districts
from localfair.audit.plan.plan_audit import Audit
from localfair.metrics.demographics import district_shares
from localfair.wording import baseline
from localfair.wording import demographics as wording


def count_table(audits: Mapping[str, Audit]) -> pd.DataFrame:
    """A row for each demographic. At each level it has each plan's count, and then the range of their neutral plans."""
    first, rows = next(iter(audits.values())), []
    counts = {name: count_districts(audit.outcome, audit.ensemble) for name, audit in audits.items()}
    for key, by_level in next(iter(counts.values())).items():
        row: dict[str, object] = {"Who": wording.who(key)}
        for level, count in by_level.items():
            above = wording.LEVELS[level].capitalize()
            row |= {f"{above}: {name}": each[key][level].own for name, each in counts.items()}
            row[f"{above}: {baseline.name(first.ensemble)}"] = wording.usual(count)
        rows.append(row)
    return pd.DataFrame(rows)


def share_table(audit: Audit) -> pd.DataFrame:
    """A row for each district. Every column but the first is a share."""
    plan = audit.outcome.plan
    shares = {wording.who(key): each for key, each in district_shares(audit.outcome.state, plan).items()}
    return pd.DataFrame({"District": plan.labels, **shares})
