"""`localfair doctor`. It has to run on a broken install, so each check imports what it needs."""

import importlib
import platform
import shutil
import tempfile
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from importlib import metadata
from pathlib import Path
from typing import Literal

from localfair import settings, supported, text
from localfair.cli import options
from localfair.errors import LocalFairError
from localfair.sources import catalogue
from localfair.version import __version__

REINSTALL = "Install again: `make setup`, or `pip install .`, in the checkout."
NATIVE_LIBRARIES = ("numba", "shapely", "pyproj", "pyogrio", "pyarrow", "msgspec")
"""These hold machine code, so they can be installed and still fail to load."""
ENOUGH_SPACE_MB = 1000


@dataclass(frozen=True)
class Check:
    name: str
    status: Literal["ok", "problem", "skipped"]
    detail: str
    advice: str = ""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("state", nargs="?", default="NC", metavar="ST", help="try this state's sources (default NC)")


def run(arguments: Namespace) -> options.Output:
    listing = catalogue.find(arguments.state)
    if listing is None:
        raise LocalFairError(f"There is no state “{arguments.state}”. Give a postal code such as NC.")
    sections: dict[str, Callable[[], Iterator[Check]]] = {
        "Install": _install,
        "Folders": _folders,
        "Data": _data,
        "Sources": lambda: _sources(listing),
    }
    rows, lines = [], []
    for section, checks in sections.items():
        lines.append(section)
        for check in _unless_broken(section, checks):
            rows.append({"section": section.lower(), **asdict(check)})
            lines.append(f"  {check.status:<9}{check.name}: {check.detail}")
            if check.advice:
                lines.append(f"  {'':<9}{check.advice}")
    problems = sum(row["status"] == "problem" for row in rows)
    summary = f"{text.count(problems, 'problem')} found." if problems else "No problems found."
    return {"ok": not problems, "checks": rows}, [*lines, "", summary]


def _unless_broken(section: str, checks: Callable[[], Iterator[Check]]) -> Iterator[Check]:
    try:
        yield from checks()
    except (ImportError, OSError) as error:
        yield Check(section, "problem", f"could not be checked ({error})", "Put the problems above right first.")


def _install() -> Iterator[Check]:
    system = f"{__version__}, on Python {platform.python_version()}, {platform.system()} {platform.machine()}"
    yield Check("localfair", "problem" if supported.obstacle() else "ok", system, supported.obstacle())
    if unmet := list(_unmet_requirements()):
        yield Check("Packages", "problem", "; ".join(unmet), REINSTALL)
    else:
        yield Check("Packages", "ok", "all are installed, at versions that fit")
    try:
        for name in NATIVE_LIBRARIES:
            importlib.import_module(name)
        _exercise_libraries()
    except Exception as error:  # Each library has its own ways to fail.
        yield Check("Compiler and map libraries", "problem", f"{type(error).__name__}: {error}", REINSTALL)
    else:
        yield Check("Compiler and map libraries", "ok", "they load and run")
    yield _tiny_audit()
    try:
        for name in settings.LIMITS:
            settings.limit(name)
        settings.saving()
    except LocalFairError as error:
        yield Check("Settings", "problem", str(error))


def _unmet_requirements() -> Iterator[str]:
    from packaging.requirements import Requirement

    listed = settings.bundle_folder() / "requirements.txt"  # In a checkout it can be newer than the install.
    lines = listed.read_text("utf-8").splitlines() if listed.is_file() else metadata.requires("localfair") or []
    for requirement in (Requirement(line) for line in lines if line.strip() and not line.startswith("#")):
        if requirement.marker and not requirement.marker.evaluate({"extra": ""}):
            continue
        try:
            version = metadata.version(requirement.name)
        except metadata.PackageNotFoundError:
            yield f"{requirement.name} is missing"
        else:
            if not requirement.specifier.contains(version, prereleases=True):
                yield f"{requirement.name} is {version}, but must be {requirement.specifier}"


def _exercise_libraries() -> None:
    """Compile a function, and project and clean a shape, which needs PROJ's database and a recent GEOS."""
    import numba
    import numpy as np
    import shapely

    from localfair.geography import coverage, projection

    numba.njit(lambda number: number + 1)(1)
    square = np.array([shapely.box(0, 0, 1, 1)])
    coverage.clean(projection.project(square, projection.LONLAT, projection.equal_area(0, 0)))


def _tiny_audit() -> Check:
    """A package can be installed and load, and still fail at what localfair asks of it."""
    try:
        import localfair as lf
        from localfair.cli import inputs
        from localfair.geography import places

        state = lf.load_state("DEMO")
        with inputs.progress_bar() as progress:
            neutral = lf.generate_ensemble(state, plans=4, chains=2, burn_in=20, steps=20, progress=progress)
            lf.audit_plan(state, lf.enacted_plan(state, "cracked"), neutral, progress=progress).to_dict()
        places.county_names()  # The demo has its own names.
    except LocalFairError as error:
        return Check("A tiny audit", "problem", str(error))
    except Exception as error:
        return Check("A tiny audit", "problem", f"{type(error).__name__}: {error}", REINSTALL)
    return Check("A tiny audit", "ok", "neutral plans were drawn for the demo state, and a plan was audited")


def _folders() -> Iterator[Check]:
    yield _writable("Downloads and saved work", settings.data_folder())
    yield _writable("Cache", settings.cache_folder())
    if mirror := settings.mirror_folder():
        if mirror.is_dir():
            yield Check("Mirror", "ok", f"{mirror}, with {text.count(len(list(mirror.glob('*.zip'))), 'zip file')}")
        else:
            yield Check("Mirror", "problem", f"{mirror} is not a folder", "Correct LOCALFAIR_MIRROR, or unset it.")


def _writable(name: str, folder: Path) -> Check:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(b"localfair")
        free_mb = shutil.disk_usage(folder).free / 1e6
    except OSError as error:
        advice = "Set LOCALFAIR_HOME to a folder that you can write to."
        return Check(name, "problem", f"{folder} cannot be written to ({error.strerror})", advice)
    detail = f"{folder}, with {free_mb / 1000:,.1f} GB free"
    if free_mb < ENOUGH_SPACE_MB:
        return Check(name, "problem", detail, "Free some space, or set LOCALFAIR_HOME to a folder on another disk.")
    return Check(name, "ok", detail)


def _data() -> Iterator[Check]:
    from localfair.sources.downloading import download
    from localfair.sources.precincts import releases

    here = {code: found[0] for code, listing in catalogue.listings().items() if (found := releases.at_hand(listing))}
    for release in catalogue.releases():
        if codes := [code for code in here if here[code] == release]:
            newer = releases.newer_than(release)
            advice = f"`localfair fetch {codes[0]} --refresh` gets a state's release {newer}." if newer else ""
            yield Check(f"States in release {release}", "ok", " ".join(codes), advice)
    if not here:
        yield Check("States", "ok", "only the demo is here", "`localfair fetch NC` gets a state ahead of time.")
    for path in sorted(download.downloads_folder().glob("*.zip")):
        if not download.is_whole_zip(path):
            yield Check(path.name, "problem", "it is damaged", f"Delete {path}; it is fetched again when needed.")


def _sources(listing: catalogue.Listing) -> Iterator[Check]:
    """Ask for the start of each file that the state can need. A host that is silent or busy is asked only once."""
    if settings.offline():
        yield Check("All", "skipped", "localfair is set to work offline (LOCALFAIR_OFFLINE)")
        return
    from localfair.cli import inputs
    from localfair.progress import part
    from localfair.sources.downloading import download, hosts, transfer

    sources, given_up = [*listing.files_of(catalogue.releases()[0]), *listing.other_sources()], set()
    with inputs.progress_bar() as progress:
        for number, source in enumerate(sources):
            host = hosts.host_of(source.url)
            if host.name in given_up:
                yield Check(source.name, "skipped", f"{host.name} is not answering")
                continue
            host.take_turn(part(progress, number / len(sources), (number + 1) / len(sources)), "Trying the sources")
            try:
                transfer.probe(source.url)
            except transfer.Setback as setback:
                if setback.unreachable or setback.retry_after:
                    given_up.add(host.name)
                advice = f"If you need it, get {source.url} with a browser and put it in {download.downloads_folder()}"
                if download.available(source):
                    advice = "There is a copy here, so you can work without it."
                yield Check(source.name, "problem", setback.reason, advice)
            else:
                yield Check(source.name, "ok", f"{host.name} serves it")
