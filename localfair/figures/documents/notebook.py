"""What lies behind `localfair.display`: an audit as a figure or an interactive map, and any result as a summary."""

from functools import partial
from typing import TYPE_CHECKING

from localfair.audit.plan.plan_audit import Audit
from localfair.display import InteractiveMap
from localfair.errors import LocalFairError
from localfair.figures.documents import summaries
from localfair.model import State

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def summary_html(result: object) -> str:
    return summaries.summary(result).html()


def _require_shapes(state: State) -> None:
    if state.shapes is None:
        raise LocalFairError(f"{state.name} has no shapes, so there is no map. Import it from shapes, not a graph.")


def plot(audit: Audit) -> "Figure":
    from localfair.figures import printing
    from localfair.figures.maps import scenes, still_map

    _require_shapes(audit.outcome.state)
    figure = still_map.map_figure(scenes.audit_scene(audit))
    # Jupyter shows a Figure only once pyplot has been used, unless the figure can draw itself.
    vars(figure)["_repr_png_"] = partial(printing.saved, figure, "png")
    return figure


def explore(audit: Audit) -> InteractiveMap:
    from localfair.figures.documents.embed import embed_html

    state = audit.outcome.state
    _require_shapes(state)
    page = str(embed_html(audit))  # As Markup, it would be escaped twice on its way into the frame.
    return InteractiveMap(f"Map of {state.name}: {audit.outcome.plan.name}", page)
