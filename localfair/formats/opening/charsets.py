"""The one place where a text file's bytes become UTF-8."""

import codecs
import re

from localfair.errors import LocalFairError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEGACY = ["cp1252", "cp1251", "cp1253", "gb18030", "cp932", "cp949", "big5"]
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)")
_AS_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def to_utf8(name: str, data: bytes) -> tuple[bytes, list[str]]:
    """The text without marks and padding, and a note if its encoding had to be guessed."""
    data = data.removeprefix(codecs.BOM_UTF8)
    notes: list[str] = []
    if wide := _wide_encoding(data):
        data = data.decode(wide).encode()
    elif not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            data, notes = _from_legacy(data)
    head = data[:4096]
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > len(head) / 50:
        raise unknown_format(name)
    data = data.replace(b"\0", b"").rstrip(b"\x1a")
    if head.lstrip().startswith(b"```"):  # Copied from a chat or a README.
        data = re.sub(rb"\A\s*```\w*", b"", data).rstrip().removesuffix(b"```")
    return data, notes


def unknown_format(name: str, what: str = "not in a format that localfair reads") -> LocalFairError:
    return LocalFairError(
        f"{name} is {what}. Give a table (CSV, text, a workbook or dbf), a shapefile, GeoJSON, TopoJSON, Esri JSON, "
        "GeoPackage, KML, or a Districtr or GerryChain JSON file."
    )


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2], data[1:400:2]
    for blank, full, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if blank.count(0) > len(blank) / 2 and full.count(0) < len(full) / 10:
            return encoding
    return None


def _from_legacy(data: bytes) -> tuple[bytes, list[str]]:
    if declared := _DECLARED.match(data[:200]):
        try:
            return data.decode(declared[1].decode()).encode(), []
        except (LookupError, UnicodeError):
            pass  # The declaration is wrong, so the bytes must speak.
    runs = re.findall(rb"[\x80-\xff]+", data[:5_000_000])
    foreign = [run for run in runs[:2000] if len(run) > 2 and not _is_utf8(run)]
    encoding = "cp1252"
    # Western text has its accents one or two at a time, and statistics misjudge so few.
    if len(foreign) > min(len(runs), 2000) / 10:
        from charset_normalizer import from_bytes

        words = re.findall(rb"[\x80-\xff][\x40-\xff]*", data[:5_000_000])[:2000]
        if best := from_bytes(b" ".join(words), cp_isolation=_LEGACY).best():
            encoding = best.encoding
    if encoding == "cp1252":
        decoded = data.decode("utf-8", "surrogateescape").translate(_AS_WINDOWS)
    else:
        decoded = data.decode(encoding, "replace")
    return decoded.encode(), [
        f"The file is not UTF-8 and does not name its encoding, so it was read as {encoding}. "
        "If letters in a name look wrong, save it as UTF-8."
    ]


def _is_utf8(run: bytes) -> bool:
    return run.decode("utf-8", "ignore").encode() == run
