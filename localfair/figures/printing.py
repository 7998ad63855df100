"""Matplotlib figures that are safe to draw on a server's threads."""

import io
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from localfair.wording.subject import Subject

POINTS_PER_INCH = 72
DOTS_PER_INCH = 200
_SETTINGS: dict[Any, Any] = {"text.parse_math": False, "font.size": 10, "hatch.linewidth": 0.35}
# Text in an SVG file stays text, which a graphics desk can edit.
_SETTINGS |= {"svg.fonttype": "none", "svg.hashsalt": "localfair"}
_drawing = RLock()


@contextmanager
def drawing() -> Iterator[None]:
    """Matplotlib's settings are global, so one figure is drawn at a time. Users' text is never read as TeX."""
    with _drawing, matplotlib.rc_context(_SETTINGS):
        yield


@contextmanager
def canvas(width: float, height: float) -> Iterator[Figure]:
    """An empty figure of this size in inches."""
    with drawing():
        yield Figure(figsize=(width, height))


def saved(figure: Figure, kind: str, subject: Subject | None = None, sharpness: float = 1) -> bytes:
    """The figure as a `png` or `svg` file, the same on every run. Its metadata repeats the subject, for archives.

    `sharpness` multiplies the dots per inch, for an image that a page will enlarge.
    """
    metadata: dict[str, Any] = {"Title": subject.title, "Description": subject.source} if subject else {}
    buffer = io.BytesIO()
    with drawing():
        figure.savefig(
            buffer,
            format=kind,
            dpi=sharpness * DOTS_PER_INCH,
            metadata=metadata | ({"Date": None} if kind == "svg" else {}),
        )
    return buffer.getvalue()


def text_width(text: str, size: float, weight: str = "normal") -> float:
    """The width of one line of text at this font size, in points."""
    with drawing():
        return text_to_path.get_text_width_height_descent(text, FontProperties(size=size, weight=weight), False)[0]


def wrapped(text: str, width: float, size: float, weight: str = "normal") -> list[str]:
    """The text in lines of similar length, each at most `width` points wide at this font size."""
    letters = max(int(len(text) * width / max(text_width(text, size, weight), 1)), 1)
    while letters > 1 and any(text_width(line, size, weight) > width for line in textwrap.wrap(text, letters)):
        letters -= 2
    lines = textwrap.wrap(text, max(letters, 1))
    if len(lines) == 2:  # A word alone on the second line looks lost.
        even = textwrap.wrap(text, min(max(letters, 1), 2 * len(text) // 3))
        return even if len(even) == 2 else lines
    return lines
