"""`localfair fetch`"""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from localfair.cli import options
from localfair.errors import LocalFairError
from localfair.progress import Progress

if TYPE_CHECKING:
    from localfair.model import State
    from localfair.sources.catalogue import Listing, Source


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("states", nargs="+", metavar="ST", help="postal codes")
    parser.add_argument("--ensemble", action="store_true", help="also draw the default neutral plans for Congress")
    parser.add_argument("--exact-counts", action="store_true", help="also get the block files (over 100 MB, once)")
    parser.add_argument(
        "--refresh", action="store_true", help="get the newest release of the data, and the Census files again"
    )
    options.add_release(parser)


def run(arguments: Namespace) -> options.Output:
    from localfair.cli import inputs
    from localfair.sampling.runner import generate_ensemble
    from localfair.sources import catalogue, states
    from localfair.sources.downloading import download
    from localfair.sources.precincts import releases

    rows, lines, refreshed = [], [], set["Source"]()
    for code in arguments.states:
        notes: list[str] = []
        with inputs.progress_bar() as progress:
            if listing := catalogue.find(code):
                if arguments.refresh:
                    _refresh(listing, not arguments.release, refreshed, notes, progress)
                with _noting(notes):
                    download.fetch(listing.source("shoreline"), progress)
            state = states.load_state(code, release=arguments.release, progress=progress)
            plans = _fetch_plans(state, arguments.exact_counts, notes, progress)
            if arguments.ensemble and state.seats.get("congress", 1) > 1:
                generate_ensemble(state, progress=progress)
        if listing and (fallback := releases.fallback_note(listing)):
            notes.append(fallback)
        if not arguments.refresh and (advice := releases.advice(state)):
            notes.append(advice)
        release = state.release or None
        rows.append({"code": state.code, "release": release, "precincts": state.size, "plans": plans, "notes": notes})
        data = f", release {release}" if release else ""
        lines.append(f"{state.name} is ready: {state.size:,} precincts{data}. Plans: {', '.join(plans) or 'none'}.")
        lines += inputs.note_lines(notes)
    return {"states": rows}, lines


@contextmanager
def _noting(notes: list[str]) -> Iterator[None]:
    """A state is of use without any one of its other files, so a failure is only noted."""
    try:
        yield
    except LocalFairError as error:
        if str(error) not in notes:
            notes.append(str(error))


def _refresh(listing: "Listing", newest: bool, done: set["Source"], notes: list[str], progress: Progress) -> None:
    """Fetch the state's files that are here again, as the Census Bureau replaces them, and the `newest` release."""
    from localfair.sources.downloading import download
    from localfair.sources.precincts import releases

    for source in listing.other_sources():
        if source not in done and download.at_hand(source):
            done.add(source)  # National files serve every state.
            with _noting(notes):
                download.fetch(source, progress, refresh=True)
    if newest and releases.at_hand(listing):
        with _noting(notes):
            releases.update(listing, progress)


def _fetch_plans(state: "State", exact_counts: bool, notes: list[str], progress: Progress) -> list[str]:
    """Get the enacted plans, the towns, and what reading a block file takes. Returns the keys of the ready plans."""
    from localfair.sources import states
    from localfair.sources.blocks import town_files
    from localfair.sources.downloading import download

    listing, ready = states.listing_of(state), []
    for source in town_files.town_sources(state):
        with _noting(notes):
            download.fetch(source, progress)
    for key in states.enacted_plans(state):
        if listing and exact_counts:
            with _noting(notes):
                states.enacted_plan(state, key, exact_counts=True, progress=progress)
        with _noting(notes):
            states.enacted_plan(state, key, progress=progress)
            ready.append(key)
    if town_files.towns_are_at_hand(state):
        with _noting(notes):
            town_files.load_towns(state, fetch=True, progress=progress)
    town_files.town_centres(state)
    return ready
