"""Files as they arrive: from a path or from memory, within the limits on size."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from localfair import text
from localfair.errors import LocalFairError

MAX_UPLOAD = 200_000_000
MAX_UNPACKED = 1_000_000_000
MAX_WORKBOOK_MEMORY = 2_000_000_000
MAX_DEPTH = 2
MAX_MEMBERS = 10_000
MAX_ROWS = 20_000_000
MAX_COLUMNS = 60_000
MAX_CELLS = 200_000_000
MAX_DISTRICTS = 1_000
MAX_TOPOJSON_POINTS = 10_000_000

SHAPEFILE_PARTS = (".shp", ".dbf", ".prj", ".cpg", ".shx")
SHAPEFILE_EXTRAS = (".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".xml")
PLAN_LISTS = (".jsonl", ".ndjson", ".ben", ".xben", ".bendl")
CAUTIONS_FILE = "localfair-cautions.json"
"""It marks its folder as a package: one plan, which localfair exported as a table and as shapes."""
_PACKAGED = ("blocks.csv", "precincts.csv", "report.html", CAUTIONS_FILE, *(f"districts{s}" for s in SHAPEFILE_PARTS))
_PACKING = (".gz", ".zip")


@dataclass(frozen=True)
class Upload:
    name: str
    data: bytes = field(repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", text.without_direction_marks(self.name))

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    @property
    def family(self) -> str:
        """What the parts of one shapefile share."""
        name = self.name.lower()
        return name.removesuffix(self.suffix).removesuffix(".shp")


One = str | os.PathLike[str] | Upload
Source = One | Sequence[One]


def title_of(name: str) -> str:
    """A file's name without its folders and endings."""
    path = PurePosixPath(name)
    if path.suffix.lower() in _PACKING and len(PurePosixPath(path.stem).suffix) > 3:
        path = PurePosixPath(path.stem)
    return path.stem or name


def gather(source: Source) -> list[Upload]:
    """The files of a source, in memory. The path of a shapefile brings its other parts."""
    items = [source] if isinstance(source, str | os.PathLike | Upload) else list(source)
    uploads = [item for item in items if isinstance(item, Upload)]
    for upload in uploads:
        _require_size(upload.name, len(upload.data))
    paths = [part for item in items if not isinstance(item, Upload) for part in _with_parts(Path(item))]
    return _told_apart(uploads + [_read(path) for path in dict.fromkeys(paths)])


def _told_apart(uploads: list[Upload]) -> list[Upload]:
    """Number repeated names, so that one shapefile is never read with another's table."""
    seen, renamed = Counter[str](), []
    for upload in uploads:
        seen[key := upload.name.lower()] += 1
        stem = upload.name[: len(upload.name) - len(upload.suffix)]
        renamed.append(upload if seen[key] == 1 else Upload(f"{stem} ({seen[key]}){upload.suffix}", upload.data))
    return renamed


def split_uploads(uploads: Sequence[Upload]) -> list[list[Upload]]:
    """One list for each plan or ensemble: the parts of a shapefile or a package, or a list of plans and its graph."""
    packaged = {file: folder for folder, files in packages_in(uploads).items() for file in files}
    shapefiles = {upload.family for upload in uploads if upload.suffix == ".shp"}
    lists = [upload for upload in uploads if upload.name.lower().removesuffix(".gz").endswith(PLAN_LISTS)]
    graphs = [upload for upload in uploads if lists and upload not in lists and _is_graph(upload)]
    groups: dict[object, list[Upload]] = {}
    for position, upload in enumerate(uploads):
        if upload in packaged:
            groups.setdefault((packaged[upload],), []).append(upload)
        elif upload.family in shapefiles and upload.suffix in SHAPEFILE_PARTS + SHAPEFILE_EXTRAS:
            groups.setdefault(upload.family, []).append(upload)
        elif upload not in graphs:
            groups[position] = [upload, *(graphs if upload in lists else ())]
    return list(groups.values())


def packages_in(uploads: Sequence[Upload]) -> dict[str, list[Upload]]:
    """The files of each package that localfair exported, by its folder or zip."""
    places = [upload.name.rpartition("/") for upload in uploads]
    packages: dict[str, list[Upload]] = {folder: [] for folder, _, name in places if name == CAUTIONS_FILE}
    for upload, (folder, _, name) in zip(uploads, places):
        if folder in packages and name in _PACKAGED:
            packages[folder].append(upload)
    return packages


def _is_graph(upload: Upload) -> bool:
    name = upload.name.lower()
    return name.endswith(".json.gz") or (name.endswith(".json") and b'"nodes"' in upload.data)


def _require_size(name: str, size: int) -> None:
    if size > MAX_UPLOAD:
        raise LocalFairError(
            f"{name} is over the limit of {MAX_UPLOAD / 1e6:g} MB for one file (it has {size:,} bytes). "
            "Zip it, or remove the columns and layers that are not needed."
        )


def _with_parts(path: Path) -> list[Path]:
    if path.suffix.lower() != ".shp":
        return [path]
    endings = [ending for part in SHAPEFILE_PARTS[1:] for ending in (part, part.upper())]
    parts = {ending.lower(): part for ending in endings if os.path.isfile(part := path.with_suffix(ending))}  # noqa: PTH113
    return [path, *parts.values()]


def _read(path: Path) -> Upload:
    try:
        if path.is_dir():
            raise LocalFairError(f"{path} is a folder. Give a file in it, or a zip of it.")
        _require_size(path.name, path.stat().st_size)
        with path.open("rb") as file:
            data = file.read(MAX_UPLOAD + 1)  # A pipe has no size to check beforehand.
    except (OSError, ValueError) as error:
        raise LocalFairError(f"Could not open {path}: {getattr(error, 'strerror', error)}. Check the path.") from error
    _require_size(path.name, len(data))
    return Upload(path.name, data)
