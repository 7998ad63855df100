"""Load any state, and the plans that belong to it."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from localfair import storage, text
from localfair.errors import LocalFairError
from localfair.memo import remembered
from localfair.model import Plan, State, native
from localfair.progress import Progress, silent
from localfair.sources import catalogue, enacted
from localfair.sources.blocks import block_sources
from localfair.sources.catalogue import DEMO, Listing
from localfair.sources.chronology import is_earlier
from localfair.sources.downloading import download
from localfair.sources.precincts import releases


def load_state(
    name: str | os.PathLike[str],
    *,
    population: str | None = None,
    release: str | None = None,
    area: str | Sequence[str] | None = None,
    progress: Progress = silent,
) -> State:
    """Load a state. A US state is downloaded and prepared on first use, and comes from the cache after that.

    Args:
        name: A postal code or name, `DEMO`, or a file saved by `localfair import-state`.
        population: What districts are equal in: `2020` (the default), `2010` or `adjusted` (for people in prison).
        release: The release of a US state's data, `v08` or `v06`. By default it is the newest that is already
            here. If none is, the newest is downloaded, or failing that the older one, with a warning in the notes.
        area: A town such as `Salt Lake City`, or one or more counties such as `Milwaukee County`, to take as a smaller
            state. For the ground of a local plan, see `read_area`.
        progress: Called with the share done and a description.

    Returns:
        The state. Its `release` says which data it has, and its `elections` what can be audited.

    Raises:
        LocalFairError: If there is no such state, population, release or area, or the data cannot be had or read.

    Example:
        >>> import localfair as lf
        >>> state = lf.load_state("DEMO")
        >>> state.size, list(state.elections)
        (1000, ['2024-president', '2020-president', '2016-president'])
    """
    if area:
        from localfair.geography.areas import cut_out
        from localfair.sources.blocks.town_areas import named_area

        whole = load_state(name, population=population, release=release, progress=progress)
        return cut_out(whole, named_area(whole, area, progress=progress))
    if listing := catalogue.find(str(name)):
        return releases.load(listing, release or None, progress).with_population(population)
    if str(name).strip().upper() == DEMO:
        from localfair.sources.demo import demo_state

        state = demo_state()
    else:
        state = _read_state_file(name)
    if release and release != state.release:
        raise LocalFairError(f"{state.name} has no releases to choose from: only the 50 states do. Leave it out.")
    return state.with_population(population)


def _read_state_file(name: str | os.PathLike[str]) -> State:
    if not os.path.isfile(name):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        raise LocalFairError(
            f"There is no state “{name}”. Give a postal code such as NC (`localfair states` lists them), "
            "DEMO, or a file made by `localfair import-state`."
        )
    with storage.decoding(str(name), "a localfair state"):
        data = Path(name).read_bytes()
    if not storage.is_container(data):
        raise LocalFairError(f"{name} is not a localfair state file. Make one with `localfair import-state`.")
    return native.decode_state(data, str(name))


def is_at_hand(code: str) -> bool:
    """Whether the state loads without a download."""
    return code == DEMO or bool(releases.at_hand(catalogue.listings()[code]))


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
    """The title of each plan that comes with the state, by key. A county or city has none."""
    if state.area:
        return {}
    if listing := listing_of(state):
        return {key: about["title"] for key, about in listing.plans.items()}
    if state.code == DEMO:
        return {key: about["title"] for key, about in catalogue.recipe("demo")["plans"].items()}
    return {key: key for key in state.plans}


def plan_is_at_hand(state: State, key: str) -> bool:
    listing = listing_of(state)
    return listing is None or download.available(listing.source(key)) or block_sources.is_at_hand(state, key)


def earlier_keys(state: State, key: str) -> list[str]:
    """The keys of the same chamber's earlier enacted plans, latest first."""
    chamber = key.rpartition("-")[0]
    earlier = (each for each in enacted_plans(state) if each.startswith(f"{chamber}-") and is_earlier(each, key))
    return sorted(earlier, reverse=True)


def key_of(state: State, plan: Plan) -> str | None:
    """The key of a plan from the Census Bureau's files, such as `congress-2024`. None for any other plan."""
    keys = {title: key for key, title in enacted_plans(state).items()}
    return keys.get(plan.name) if enacted.court_note(plan) else None


def plan_at_hand(state: State, keys: Sequence[str], like: Plan) -> Plan | None:
    """The first of these enacted plans that needs no download and has as many districts as `like`.

    It is counted by census block only if `like` is, or if its shapes are not here.
    """
    if (listing := listing_of(state)) is None:
        return None
    for key in keys:
        if listing.seats[listing.plans[key]["chamber"]] != like.districts or like.districts == 1:
            continue
        sources = block_sources.sources_for(state, key)
        ways = {False: download.at_hand(listing.source(key)), True: sources and all(map(download.at_hand, sources))}
        for exact_counts in (like.exact_counts, not like.exact_counts):
            if ways[exact_counts]:
                with suppress(LocalFairError):
                    return enacted_plan(state, key, exact_counts=exact_counts)
    return None


def predecessor(state: State, plan: Plan) -> Plan | None:
    """The latest enacted plan before this enacted one that needs no download. None if there is none."""
    key = key_of(state, plan)
    if key is None:
        return None
    earlier = earlier_keys(state, key)
    here = [plan_is_at_hand(state, each) for each in earlier]
    return remembered(plan, "predecessor", (state.identity, *here), lambda: plan_at_hand(state, earlier, plan))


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
