"""Load any state, and the plans that belong to it."""

import os
from contextlib import suppress
from pathlib import Path

from localfair import storage, text
from localfair.errors import LocalFairError
from localfair.model import Plan, State, native
from localfair.progress import Progress, part, silent
from localfair.sources import catalogue, download, enacted, exact
from localfair.sources.catalogue import DEMO, Listing


def load_state(name: str | os.PathLike[str], *, population: str | None = None, progress: Progress = silent) -> State:
    """A US state by postal code or name, `DEMO`, or a file saved by `localfair import-state`.

    `population` is `2020` (the default), `2010` or `adjusted` (for people in prison).
    """
    if listing := catalogue.find(str(name)):
        state = _load_listed(listing, progress)
    elif str(name).strip().upper() == DEMO:
        from localfair.sources.demo import demo_state

        state = demo_state()
    elif os.path.isfile(name):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        with storage.decoding(str(name), "a localfair state"):
            data = Path(name).read_bytes()
        if not storage.is_container(data):
            raise LocalFairError(f"{name} is not a localfair state file. Make one with `localfair import-state`.")
        state = native.decode_state(data, str(name))
    else:
        raise LocalFairError(
            f"There is no state “{name}”. Give a postal code such as NC (`localfair states` lists them), "
            "DEMO, or a file made by `localfair import-state`."
        )
    return state.with_population(population)


def is_at_hand(code: str) -> bool:
    return code == DEMO or download.available(catalogue.listings()[code].source("precincts"))


def default_state() -> str:
    """North Carolina if it is here, else another real state with a plan to audit, else the demo."""
    listings = catalogue.listings()
    for code in ("NC", *listings):
        if is_at_hand(code) and listings[code].seats["congress"] > 1:
            return code
    return DEMO


def listing_of(state: State) -> Listing | None:
    """The catalogue's entry, unless the state is the demo or a user's own."""
    return catalogue.listings().get(state.code)


def enacted_plans(state: State) -> dict[str, str]:
    """The title of each plan that comes with the state, by key."""
    if listing := listing_of(state):
        return {key: about["title"] for key, about in listing.plans.items()}
    if state.code == DEMO:
        return {key: about["title"] for key, about in catalogue.recipe("demo")["plans"].items()}
    return {key: key for key in state.plans}


def plan_is_at_hand(state: State, key: str) -> bool:
    listing = listing_of(state)
    return listing is None or download.available(listing.source(key)) or exact.is_at_hand(state, key)


def enacted_plan(state: State, key: str, *, exact_counts: bool | None = None, progress: Progress = silent) -> Plan:
    """Load a plan that comes with the state, downloading it if need be.

    Args:
        state: The state, from `load_state`.
        key: The plan's name, such as `congress-2024`. `localfair states ST` lists them.
        exact_counts: Whether to count split precincts by census block. By default that is done if the block files
            are already here. True downloads them, and False keeps to whole precincts, from the plan's shapes.
        progress: Called with the share done and a description.

    Returns:
        The plan. Its `exact_counts` says how it was counted, and its `notes` where it came from.

    Raises:
        LocalFairError: If the state has no such plan, or a file that it needs cannot be had.

    Example:
        >>> import localfair as lf
        >>> lf.enacted_plan(lf.load_state("DEMO"), "cracked").districts
        8
    """
    titles = enacted_plans(state)
    if key not in titles:
        choices = f"It has {text.listing(titles, 20)}." if titles else "Give a plan file."
        raise LocalFairError(f"{state.name} has no plan “{key}”. {choices}")
    listing = listing_of(state)
    if listing is None:
        return Plan.from_labels(titles[key], state.plans[key])
    if listing.seats[listing.plans[key]["chamber"]] == 1:
        return Plan.from_labels(titles[key], ["At large"] * state.size)
    return enacted.read_enacted(state, listing, key, exact_counts, progress)


def _load_listed(listing: Listing, progress: Progress) -> State:
    precincts, shoreline = listing.source("precincts"), listing.source("shoreline")
    if not download.available(precincts):
        download.fetch(precincts, part(progress, 0, 0.4))
        # The shoreline only trims the map, so a state loads without it.
        with suppress(LocalFairError):
            download.fetch(shoreline, part(progress, 0.4, 0.6))

    def make(path: Path) -> State:
        from localfair.sources import census, daves

        progress(0.6, f"Reading the precincts of {listing.name}")
        land = None
        with suppress(LocalFairError):
            if shore := download.at_hand(shoreline):
                land = census.read_shoreline(listing, shore)
        return daves.read_state(listing, path, land, part(progress, 0.6, 1))

    # A state whose file has gone keeps the shoreline that it was prepared with.
    clipped = download.at_hand(shoreline) is not None
    if download.at_hand(precincts) is None:
        for earlier in (True, False):
            if state := download.remembered(precincts, (listing.code, earlier), native.decode_state):
                return state
    return download.prepared(
        precincts, (listing.code, clipped), make, native.encode_state, native.decode_state, progress
    )
