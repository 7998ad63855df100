"""Choose among the releases of a state's data. They share the first one's precincts, and later ones add votes."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from localfair import cache
from localfair.errors import LocalFairError
from localfair.model import State, native
from localfair.model.native import FIRST_RELEASE
from localfair.notes import warning
from localfair.progress import Progress, part, silent
from localfair.sources import catalogue
from localfair.sources.catalogue import Listing
from localfair.sources.downloading import download
from localfair.sources.downloading.download import DownloadFailed
from localfair.sources.precincts import precinct_file, vote_table

_fallbacks: dict[str, str] = {}


def at_hand(listing: Listing) -> list[str]:
    """The releases of the state that need no download, newest first."""
    return [
        release
        for release in catalogue.releases()
        if _has_own_precincts(listing, release) or all(map(download.available, listing.files_of(release)))
    ]


def newer_than(release: str) -> str | None:
    """The newest release, unless `release` is that one or none."""
    newest = catalogue.releases()[0]
    return newest if release and release != newest else None


def advice(state: State) -> str:
    """For a terminal: how to get a newer release of the state. Empty if there is none."""
    listing, newer = catalogue.listings().get(state.code), newer_than(state.release)
    if not (listing and newer) or newer in at_hand(listing):
        return ""
    return f"`localfair fetch {state.code} --refresh` gets {newer} ({catalogue.release_summary(newer)})."


def fallback_note(listing: Listing) -> str | None:
    """Why this process gave an older release of the state than it set out to, if it did."""
    return _fallbacks.get(listing.code)


def load(listing: Listing, release: str | None, progress: Progress) -> State:
    """The state from `release`. By default it is the newest at hand, and with none at hand the newest to be had.

    Nothing newer than what is at hand is fetched unasked. If the default's votes fail, the first release is used,
    and the state carries a warning that says why.
    """
    if release not in (None, *catalogue.releases()):
        raise LocalFairError(f"There is no data release “{release}”. Choose from: {', '.join(catalogue.releases())}.")
    wanted = release or next(iter(at_hand(listing)), catalogue.releases()[0])
    if wanted == FIRST_RELEASE or _has_own_precincts(listing, wanted):
        return _precincts(listing, wanted, progress)
    try:
        return _with_votes(listing, wanted, progress)
    except (DownloadFailed, vote_table.UnusableTable) as failure:
        if release or (isinstance(failure, DownloadFailed) and failure.source != listing.votes(wanted)):
            raise
        cause = f"{failure.reason}." if isinstance(failure, DownloadFailed) else failure
    state = _precincts(listing, FIRST_RELEASE, progress)
    note = f"This is release {FIRST_RELEASE} of the data, which has fewer recent elections. Release {wanted} failed: "
    _fallbacks[listing.code] = note = f"{note}{cause}"
    return replace(state, notes=(*state.notes, warning(note)))


def update(listing: Listing, progress: Progress = silent) -> State:
    """Fetch the newest release, or fetch it again if the copy here is faulty. If that fails, nothing changes."""
    newest = catalogue.releases()[0]
    try:
        state = load(listing, newest, progress)
    except vote_table.UnusableTable:
        state = _with_votes(listing, newest, progress, refresh=True)
    _fallbacks.pop(listing.code, None)
    return state


def _with_votes(listing: Listing, release: str, progress: Progress, *, refresh: bool = False) -> State:
    # The votes come first, since a run that stopped with only the precincts here would keep to the first release.
    votes = replace(listing.votes(release), check=vote_table.fault_in)
    path = download.fetch(votes, part(progress, 0, 0.1), refresh=refresh)
    return vote_table.joined(_precincts(listing, FIRST_RELEASE, part(progress, 0.1, 1)), path, release)


def _has_own_precincts(listing: Listing, release: str) -> bool:
    """Whether a later release's own precinct file is here and usable. It is never fetched, as it may lack shapes."""
    source = listing.precincts(release)
    if release == FIRST_RELEASE or (path := download.at_hand(source)) is None:
        return False
    census = None if download.is_mirrored(path) else listing.population
    entry = cache.entry("usable", download.signature(source))
    return cache.cached(entry, lambda: precinct_file.is_usable(path, census), lambda usable: b"y" * usable, bool)


def _precincts(listing: Listing, release: str, progress: Progress) -> State:
    """The state as its precinct file gives it."""
    precincts, shoreline = listing.precincts(release), listing.source("shoreline")
    if not download.available(precincts):
        download.fetch(precincts, part(progress, 0, 0.4))
        # The shoreline only trims the map, so a state loads without it.
        with suppress(LocalFairError):
            download.fetch(shoreline, part(progress, 0.4, 0.6))
    shore_path = download.at_hand(shoreline)

    def make(path: Path) -> State:
        from localfair.sources.precincts import daves

        return daves.read_state(listing, release, path, shore_path, part(progress, 0.6, 1))

    # A state whose file has gone keeps the shoreline that it was prepared with.
    if download.at_hand(precincts) is None:
        for clipped in (True, False):
            if state := download.remembered(precincts, (listing.code, clipped), native.decode_state):
                return state
    depends_on = (listing.code, shore_path is not None)
    return download.prepared(precincts, depends_on, make, native.encode_state, native.decode_state, progress)
