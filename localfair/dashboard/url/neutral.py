"""The ensemble that plans are compared with: drawn from the URL's settings, or uploaded."""

from collections.abc import Hashable, Sequence

import streamlit as st

from localfair import settings
from localfair.dashboard.jobs import waiting
from localfair.dashboard.saved import library
from localfair.dashboard.url import criteria, params
from localfair.errors import LocalFairError
from localfair.model import Ensemble, Plan, State
from localfair.model.tuning import fresh_seed, is_among
from localfair.sampling.recipe import Recipe
from localfair.sampling.runner import is_drawn, run_recipe

MAX_DISTRICTS, MAX_SEED, MAX_CHAINS = 1000, 2**31 - 1, 1000
MAX_STEPS = 100_000
STEPS_PER_ALLOWED_PLAN = 2_000
"""The limit on plans also bounds a run's steps, so that wide spacing cannot get round it."""


def _default_plans() -> int:
    return min(1000, settings.limit("PLANS"))


def plans_in_link() -> int:
    return params.number("plans", _default_plans(), 1, settings.limit("PLANS"))


def seed_in_link() -> int:
    return params.number("seed", 1, 0, MAX_SEED)


def districts_in_link() -> int | None:
    return params.number("districts", None, 2, MAX_DISTRICTS)


def tuned_in_link(state: State) -> list[str]:
    """The marks of the ensembles that the link's plans were drawn or edited against."""
    keys = [key for name in ("plan", "other") if library.is_personal(key := st.query_params.get(name, ""))]
    plans = library.plans(state) if keys else dict[str, Plan]()
    return [mark for key in keys if key in plans for mark in plans[key].tuned_to]


def recipe_in_link(state: State, districts: int, avoid: Sequence[str] = ()) -> Recipe:
    """Settings chosen for another number of districts do not carry over. A seed that `avoid` marks is passed over."""
    seed = fresh_seed(seed_in_link(), avoid)
    if districts_in_link() not in (None, districts):
        return Recipe.of(state, districts=districts, seed=seed)
    return Recipe.of(
        state,
        districts=districts,
        epsilon=params.number("epsilon", None, 0.0, 0.95),
        seed=seed,
        steps=params.number("steps", None, 1, MAX_STEPS),
        burn_in=params.number("burn_in", None, 0, 10 * MAX_STEPS),
        chains=params.number("chains", None, 1, MAX_CHAINS),
        criteria=criteria.in_link(state),
    )


def drawing_key(state: State, districts: int, avoid: Sequence[str] = ()) -> Hashable:
    """Names the job that draws the link's neutral plans."""
    return "ensemble", state.identity, recipe_in_link(state, districts, avoid), plans_in_link()


def poll_drawn(state: State, districts: int, slot: str = "ensemble", avoid: Sequence[str] = ()) -> Ensemble | None:
    recipe, plans = recipe_in_link(state, districts, avoid), plans_in_link()
    steps, most = (
        plans * recipe.steps + min(plans, recipe.chains) * recipe.burn_in,
        STEPS_PER_ALLOWED_PLAN * settings.limit("PLANS"),
    )
    if steps > most and (recipe.steps, recipe.burn_in, recipe.chains) != _effort(Recipe.of(state, districts=districts)):
        raise LocalFairError(
            f"That run would take {steps:,} steps, over the limit of {most:,}. Use fewer plans or steps."
        )
    key = drawing_key(state, districts, avoid)
    heavy = job.heavy if (job := waiting.job_queue.find(key)) else not is_drawn(state, recipe, plans)
    return waiting.poll(slot, key, lambda progress: run_recipe(state, recipe, plans, progress=progress), heavy=heavy)


def _effort(recipe: Recipe) -> tuple[int, int, int]:
    return recipe.steps, recipe.burn_in, recipe.chains


def need_drawn(state: State, districts: int) -> Ensemble:
    return waiting.or_stop(poll_drawn(state, districts))


def uploaded(state: State) -> Ensemble | None:
    key = st.query_params.get("ensemble")
    if key is not None and key not in library.ensembles(state):
        raise LocalFairError(
            f"{library.why_missing(key, 'ensemble')} Upload a file under Neutral plans, "
            "or press “Use the standard neutral plans”."
        )
    return library.ensembles(state).get(key or "")


def poll_ensemble(state: State, districts: int, avoid: Sequence[str] | None = None) -> Ensemble | None:
    """The plans to compare with. They are never those that `avoid` marks: by default, any that would flatter a plan."""
    own, avoid = uploaded(state), tuned_in_link(state) if avoid is None else avoid
    return poll_drawn(state, districts, avoid=avoid) if own is None or is_among(own, avoid) else own


def _is_standard() -> bool:
    """Whether the link leaves the neutral plans as they are by default. It may name the default size and seed."""
    defaults = {"plans": str(_default_plans()), "seed": "1", "districts": st.query_params.get("districts")}
    names = [name for name in (*params.NEUTRAL, *params.CRITERIA) if name in st.query_params]
    return all(st.query_params[name] == defaults.get(name) for name in names)


def offer_reset() -> None:
    """A button that goes back to the standard neutral plans, if others are in use."""
    if not _is_standard():
        cleared = dict.fromkeys([*params.NEUTRAL, *params.CRITERIA, "group", "row"])
        if st.query_params.get("plan", "").startswith("neutral-"):
            cleared["plan"] = None
        if "area" in st.query_params:  # A county has no standard number of districts.
            del cleared["districts"]
        label = "Use the standard neutral plans"
        st.button(label, key="use-standard", on_click=params.put, kwargs=cleared, type="tertiary")
