"""The one door through which a result reaches the figures above it, to show itself in a notebook.

The top of the package supplies what lies behind it, so no lower layer imports `figures`.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from matplotlib.figure import Figure

EMBED_PIXELS = 860
"""The height of the frame for a page to embed. The page keeps its credit in view at any height."""


@dataclass(frozen=True)
class InteractiveMap:
    """A self-contained page, which a notebook shows in a frame."""

    title: str
    page: str = field(repr=False)

    def _repr_html_(self) -> str:
        return (
            f'<div><iframe title="{escape(self.title)}" srcdoc="{escape(self.page)}" sandbox="allow-scripts" '
            f'style="width:100%;height:{EMBED_PIXELS}px;border:0"></iframe></div>'
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page to an HTML file."""
        from localfair import storage  # `import localfair` loads this module, and must stay quick.

        storage.write_bytes(Path(path), self.page.encode())


class Display(Protocol):
    def summary_html(self, result: object) -> str: ...
    def plot(self, audit: Any) -> "Figure": ...
    def explore(self, audit: Any) -> InteractiveMap: ...


load: Callable[[], Display]
"""Set by `localfair/__init__.py`."""
