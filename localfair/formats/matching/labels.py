"""District labels as people write them, and cells that a spreadsheet will not run."""

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

import numpy as np
import pyarrow as pa

from localfair import text

_NO_DISTRICT = re.compile(
    r"|-+|\?+|z{2,}|n/?a|<na>|nan|<?null>?|none|[-+]?inf(inity)?|un-?assigned|not assigned|#[a-z/0]+[!?]|#n/a"
    r"|.*districts? not defined",
    re.I,
)
_WHOLE = re.compile(r"[-+]?\d{1,18}(\.0*|,00?)?", re.ASCII)
_EXPONENT = re.compile(r"\d(\.\d{1,18})?(e[-+]?\d{1,2}|E[-+]\d{1,2})|\d\.\d{1,18}E\d", re.ASCII)
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\u200b\ufeff\u202a-\u202e\u2066-\u2069]")
_RUNS = ("=", "+", "-", "@", "\t", "\r", "\n", "＝", "＋", "－", "＠")


def guard(value: str) -> str:
    """An apostrophe, the spreadsheets' own mark for text, before anything that could run as a formula."""
    return f"'{value}" if _could_run(value) else value


def unguard(value: str) -> str:
    """The value without the apostrophe that `guard` put before it."""
    return value[1:] if value.startswith("'") and _could_run(value) else value


def _could_run(value: str) -> bool:
    return value.lstrip("' ").startswith(_RUNS)


def written(label: str) -> str:
    """The cell that reads back as this label, even if it is spelled like a missing value."""
    return f"'{label}" if label.startswith("'") or _NO_DISTRICT.fullmatch(label) else guard(label)


def in_json(label: str) -> str:
    """The text that reads back as this label from a JSON file, where no guard against formulas is needed."""
    return label if canonical(label) == label else written(label)


@lru_cache(1 << 14)
def canonical(cell: str) -> str:
    """One spelling for 7, 07 and 7.0. Empty where the cell says that there is no district."""
    label = " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).split())
    if formula := re.fullmatch(r'="(.*)"', label):
        label = formula[1]
    if label.startswith("'"):
        if _could_run(label) or label[1:2] == "'" or _NO_DISTRICT.fullmatch(label[1:]):
            return label[1:]
        label = label[1:-1] if re.fullmatch(r"'\d+'", label) else label[1:] if label[1:].isdecimal() else label
    plain = unicodedata.normalize("NFKC", label)
    if _WHOLE.fullmatch(plain) or _EXPONENT.fullmatch(plain):
        number = Decimal(plain.replace(",", "."))
        if number == int(number):
            return str(int(number))
    return "" if _NO_DISTRICT.fullmatch(label) else label


@dataclass(frozen=True, eq=False)
class Labelled:
    """Row r is in the district `labels[codes[r]]`, or in none if its code is -1."""

    codes: np.ndarray
    labels: tuple[str, ...]


def labelled(cells: pa.Array, most: int) -> Labelled | None:
    """A column's cells as codes of labels in natural order, or None if there are more than `most` labels."""
    encoded = cells.dictionary_encode()
    if len(encoded.dictionary) > 5 * most:
        return None
    spelled = [canonical(cell) for cell in encoded.dictionary.to_pylist()]
    labels = _in_order(frozenset(spelled) - {""})
    if len(labels) > most:
        return None
    position = {label: code for code, label in enumerate(labels)}
    codes = np.array([position.get(label, -1) for label in spelled], np.int16)
    return Labelled(codes[encoded.indices.to_numpy()], labels)


@lru_cache(16)
def _in_order(labels: frozenset[str]) -> tuple[str, ...]:
    return tuple(sorted(labels, key=text.natural))
