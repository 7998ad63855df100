"""Take a source file from a person, in place of a download that failed."""

import tempfile
from pathlib import Path

from localfair import storage
from localfair.errors import LocalFairError
from localfair.sources.catalogue import Source
from localfair.sources.downloading import download


def acceptable(source: Source, trusted: bool) -> list[Source]:
    """The files that may stand for `source`. Everyone on a server then uses the file, so a person who is not
    `trusted` may supply only one that has a published checksum: the other checks catch mistakes, but not forgeries.
    """
    return [each for each in (source, *source.alternates) if trusted or each.git_sha1]


def accept(source: Source, name: str, data: bytes, trusted: bool) -> Path:
    """Check the file as a download would be checked, and put it among the downloads."""
    choices = acceptable(source, trusted)
    # A browser may add to the name, as in "file (1).zip". The name is all that tells Census editions apart.
    chosen = next((each for each in choices if name.lower().startswith(each.name.lower().removesuffix(".zip"))), None)
    if chosen is None:
        raise LocalFairError(f"{name} is not the file that is needed, {' or '.join(each.name for each in choices)}.")
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, chosen.name)
        storage.write_bytes(draft, data)
        if fault := download.fault_in(chosen, draft):
            raise LocalFairError(f"{name} cannot be used: {fault}. Download it again, and do not unzip it.")
    target = download.downloads_folder() / chosen.name
    storage.write_bytes(target, data)
    return target
