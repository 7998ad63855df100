"""Choose among the releases of a state's precinct file: the newest at hand, and an older one if it fails."""

import json
import zipfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from localfair import storage
from localfair.errors import LocalFairError, OtherRelease
from localfair.model import State, native
from localfair.notes import warning
from localfair.progress import Progress, part, silent
from localfair.sources import catalogue, download, precinct_file
from localfair.sources.catalogue import Listing, Source
from localfair.sources.download import DownloadFailed

_fallbacks: dict[str, str] = {}


def source_of(listing: Listing, release: str) -> Source:
    """The precinct file. It is known by its checksum where the catalogue has one, and otherwise by its content."""
    if release not in catalogue.releases():
        raise LocalFairError(f"There is no data release “{release}”. Choose from: {', '.join(catalogue.releases())}.")
    source = listing.precincts(release)
    if source.git_sha1:
        return source
    return replace(source, check=lambda path: precinct_file.fault_in(path, listing.population))


def at_hand(listing: Listing) -> list[str]:
    """The releases of the state that need no download, newest first."""
    return [release for release in catalogue.releases() if download.available(listing.precincts(release))]


def newer_than(release: str) -> str | None:
    """The newest release, unless `release` is that one or none."""
    newest = catalogue.releases()[0]
    return newest if release and release != newest else None


def needs_consent(listing: Listing, release: str) -> bool:
    """Whether fetching `release` would change the data that the user gets by default."""
    here, known = at_hand(listing), catalogue.releases()
    return bool(here) and known.index(release) < known.index(here[0])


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

    Nothing newer than what is at hand is fetched unasked. If the default fails, the next older one is used, and the
    state carries a warning that says so.
    """
    if release is not None:
        return _prepare(listing, release, progress)
    known = catalogue.releases()
    first = next(iter(at_hand(listing)), known[0])
    failures: list[LocalFairError] = []
    for each in known[known.index(first) :]:
        try:
            state = _prepare(listing, each, progress)
        except LocalFairError as error:
            failures.append(error)
            continue
        if not failures:
            return state
        cause = f"{failures[0].reason}." if isinstance(failures[0], DownloadFailed) else failures[0]
        note = f"This is release {each} of the data, which has fewer recent elections. Release {first} failed: {cause}"
        _fallbacks[listing.code] = note
        return replace(state, notes=(*state.notes, warning(note)))
    raise _as_one(failures)


def update(listing: Listing, progress: Progress = silent) -> State:
    """Fetch and prepare the newest release. If that fails, what is at hand stays as it is."""
    newest = catalogue.releases()[0]
    source = source_of(listing, newest)
    path = download.at_hand(source)
    # A release never changes, so a sound copy is not fetched again.
    is_faulty = path is not None and download.fault_in(source, path) is not None
    download.fetch(source, part(progress, 0, 0.5), refresh=is_faulty)
    state = _prepare(listing, newest, part(progress, 0.5, 1))
    _fallbacks.pop(listing.code, None)
    return state


def suited_to(ensemble_file: str, state: State, listing: Listing, progress: Progress) -> State:
    """`state`, or the release of it that a saved ensemble was drawn on, if their precincts really differ."""
    try:
        with zipfile.ZipFile(ensemble_file) as archive:
            native.columns_for(state, json.loads(archive.read(storage.HEADER)), ensemble_file)
    except OtherRelease as error:
        if error.release not in catalogue.releases() or needs_consent(listing, error.release):
            raise
        other = _prepare(listing, error.release, progress).with_population(state.population_key)
        note = warning(
            f"{Path(ensemble_file).name} was drawn on release {other.release} of the data, whose precincts differ "
            f"from those of {state.release}, so {other.release} is used."
        )
        return replace(other, notes=(*other.notes, note))
    except Exception:
        pass  # It is another format, or has a fault that its reader will name.
    return state


def _as_one(failures: list[LocalFairError]) -> LocalFairError:
    """The first failure. If no release could be downloaded, it gives the address of each."""
    first, *others = failures
    older = [failure for failure in others if isinstance(failure, DownloadFailed)]
    if not isinstance(first, DownloadFailed) or not older:
        return first
    source = replace(first.source, alternates=tuple(failure.source for failure in older))
    reasons = [first.reason, *(f"As for {f.source.name}, {f.reason}" for f in older if f.reason != first.reason)]
    return DownloadFailed(source, ". ".join(reasons))


def _prepare(listing: Listing, release: str, progress: Progress) -> State:
    precincts, shoreline = source_of(listing, release), listing.source("shoreline")
    if not download.available(precincts):
        download.fetch(precincts, part(progress, 0, 0.4))
        # The shoreline only trims the map, so a state loads without it.
        with suppress(LocalFairError):
            download.fetch(shoreline, part(progress, 0.4, 0.6))
    shore_path = download.at_hand(shoreline)

    def make(path: Path) -> State:
        from localfair.sources import daves

        # A file that was put among the downloads by hand has not been checked yet.
        if precincts.check and not download.is_mirrored(path) and (fault := precincts.check(path)):
            raise DownloadFailed(precincts, f"the copy here cannot be used, as {fault}")
        return daves.read_state(listing, release, path, shore_path, part(progress, 0.6, 1))

    # A state whose file has gone keeps the shoreline that it was prepared with.
    if download.at_hand(precincts) is None:
        for clipped in (True, False):
            if state := download.remembered(precincts, (listing.code, clipped), native.decode_state):
                return state
    depends_on = (listing.code, shore_path is not None)
    return download.prepared(precincts, depends_on, make, native.encode_state, native.decode_state, progress)
