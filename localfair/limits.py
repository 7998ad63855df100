"""Refuse work that would pass the stated limits, before it starts."""

from localfair import settings
from localfair.errors import LocalFairError


def require_plans(plans: int) -> None:
    most = settings.limit("PLANS")
    if not 1 <= plans <= most:
        raise LocalFairError(
            f"{plans:,} plans were asked for. Ask for 1 to {most:,} (LOCALFAIR_MAX_PLANS sets the limit)."
        )


def require_memory(precincts: int, plans: int) -> None:
    """An ensemble and its candidates take up to 4 bytes a precinct and plan, or 6 in a huge state."""
    each = precincts * (4 if precincts < 2**16 else 6)
    most = settings.limit("MEMORY_MB") * 1_000_000
    if plans * each > most:
        raise LocalFairError(
            f"{plans:,} plans of {precincts:,} precincts need about {plans * each / 1e6:,.0f} MB, over the limit "
            f"of {most / 1e6:,.0f} MB. Use at most {most // each:,} plans, or raise LOCALFAIR_MAX_MEMORY_MB."
        )
