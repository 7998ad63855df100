"""Say exactly which public data a result rests on."""

from localfair.model import Plan, State


def provenance(state: State, *plans: Plan) -> dict[str, str]:
    """Rows for a report: the data release, and the date and hash of each file behind the state and the plans.

    The demo and users' own files have none.
    """
    rows = {"Data release": f"Dave's Redistricting {state.release}"} if state.release else {}
    files = [*state.sources, *(file for plan in plans for file in plan.sources)]
    return rows | {file.name: f"dated {file.date}, SHA-256 {file.sha256}" for file in files}
