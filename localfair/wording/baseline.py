"""What to call the plans that a plan is compared with, and whatever narrows that comparison."""

from typing import Any

from localfair import text
from localfair.model import Ensemble, State
from localfair.notes import Note, warning
from localfair.sampling.criteria import Criteria, name_districts
from localfair.sampling.recipe import Recipe

NEUTRAL, COUNTY_AWARE = "neutral plans", "county-aware neutral plans"
RESTRICTED, FROM_A_FILE = "restricted plans", "comparison plans"
_LIMITS = ("min_compactness", "max_county_splits", "min_majority_minority")


def _criteria(ensemble: Ensemble) -> dict[str, Any]:
    return ensemble.origin.get("criteria") or {}


def name(ensemble: Ensemble) -> str:
    """Only plans that we drew are known to be neutral, and only if no limit or lock steered them."""
    criteria = _criteria(ensemble)
    if not ensemble.origin:
        return FROM_A_FILE
    if criteria.get("locked") or any(criteria.get(limit) is not None for limit in _LIMITS):
        return RESTRICTED
    return COUNTY_AWARE if criteria else NEUTRAL


def counted(number: int, plans: str) -> str:
    """Such as "1,000 neutral plans", or "1 neutral plan". `plans` is what they are called."""
    return text.count(number, plans.removesuffix("s"))


def how_many(share: float, number: int, plans: str) -> str:
    """A share of `number` plans, to follow "in": "about 7 in 100 neutral plans", or "all 1,000 neutral plans"."""
    if number == 1:
        return f"the one {plans.removesuffix('s')}" if share else f"no {plans.removesuffix('s')}, of the one tried"
    amount = {0.0: f"none of the {number:,}", 1.0: f"all {number:,}"}.get(share, text.in_hundred(share))
    return f"{amount} {plans}"


def departures(state: State, ensemble: Ensemble) -> list[str]:
    """Each way in which the plans were drawn more narrowly than usual, or to another tolerance. Each follows "with"."""
    criteria, origin = _criteria(ensemble), ensemble.origin
    phrases = []
    if name(ensemble) == RESTRICTED:
        limits: dict[str, Any] = {limit: criteria.get(limit) for limit in _LIMITS}
        phrases += Criteria(county_aware=bool(criteria.get("county_aware")), **limits).phrases()
        if criteria.get("locked"):
            phrases.append(f"{name_districts(criteria['locked'])} locked")
    usual = Recipe.of(state, districts=ensemble.districts)
    if ensemble.epsilon != usual.epsilon:
        phrases.append(
            f"a population tolerance of {text.setting(ensemble.epsilon)} (usually {text.setting(usual.epsilon)})"
        )
    efforts = {"steps": "step", "burn_in": "warm-up step", "chains": "separate run"}
    for setting, noun in efforts.items():
        if origin.get(setting, getattr(usual, setting)) < getattr(usual, setting):
            between = " between plans" if setting == "steps" else ""
            phrases.append(f"{text.count(origin[setting], noun)}{between} (usually {getattr(usual, setting):,})")
    return phrases


def caution(state: State, ensemble: Ensemble) -> str | None:
    """A sentence for a headline, if these are not the usual neutral plans."""
    phrases = text.listing(departures(state, ensemble), 12)
    if name(ensemble) == FROM_A_FILE:
        tolerance = f" They are held to {phrases}." if phrases else ""
        return (
            "The comparison plans came from a file that does not say how they were drawn. They may not be neutral "
            f"or independent, so the range may be too narrow.{tolerance}"
        )
    return f"This is not the standard comparison: its plans were drawn with {phrases}." if phrases else None


def described(state: State, ensemble: Ensemble) -> str:
    """For a source line, such as "1,000 neutral plans, seed 1"."""
    parts = [counted(len(ensemble), name(ensemble)) + ("" if ensemble.origin else " from a file")]
    if "seed" in ensemble.origin:
        parts.append(f"seed {ensemble.origin['seed']}")
    if phrases := departures(state, ensemble):
        parts.append(f"with {text.listing(phrases, 12)}")
    return ", ".join(parts)


def lock_warning(ensemble: Ensemble) -> Note | None:
    if not (locked := _criteria(ensemble).get("locked")):
        return None
    return warning(
        f"Every comparison plan keeps {name_districts(locked)} unchanged, so no complaint that crosses those lines "
        "can be found. Locks can clear any plan: do not report this as a comparison with neutral plans."
    )


def population_warning(state: State, ensemble: Ensemble) -> Note | None:
    drawn_on = ensemble.origin.get("population", state.population_key)
    if drawn_on == state.population_key:
        return None
    return warning(
        f"These plans were drawn on the {drawn_on} population, but are being counted on the {state.population_key} "
        f"one. Choose the {drawn_on} population, or draw new plans."
    )
