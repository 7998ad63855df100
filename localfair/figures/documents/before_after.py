"""The before-and-after graphic as HTML: for the dashboard, at the head of a report, and as a page to embed."""

from markupsafe import Markup

from localfair.audit.comparing.changes import Changes
from localfair.audit.plan.plan_audit import Audit
from localfair.figures.documents.templates import data_uri, render
from localfair.figures.maps.before_after import BeforeAfter
from localfair.figures.maps.legend import legend_html
from localfair.figures.maps.scenes import district_captions
from localfair.notes import warnings_among


def figure_html(graphic: BeforeAfter, title: str, credited: bool = True) -> Markup:
    """The two maps, each under its own title, so that they can stack on a phone. Empty if the state has no shapes.

    An empty `title` is left out, and so is the source line unless it is `credited`.
    """
    if graphic.changes.after.state.shapes is None:
        return Markup()
    return render(
        "before_after.html",
        title=title,
        halves=[(*heading, data_uri(image, "png")) for heading, image in zip(graphic.headings, graphic.halves)],
        legend=Markup(legend_html(graphic.scenes[1])),
        source=graphic.subject.source if credited else "",
    )


def graphic_html(before: Audit, after: Audit) -> Markup:
    """The graphic under its usual title, to head a report on several plans."""
    changes = Changes.of(before, after)
    return figure_html(BeforeAfter(changes), changes.title())


def embed_html(graphic: BeforeAfter, title: str) -> str:
    """A page for a frame: the graphic, what changed in words, and the credit, which stays in view. It has no script."""
    changes = graphic.changes
    return render(
        "before_after_embed.html",
        title=title,
        figure=figure_html(graphic, "", credited=False),
        sentences=changes.sentences(),
        notes=changes.notes(),
        warnings=[(each.plan.name, note) for each in graphic.outcomes for note in warnings_among(each.plan.notes)],
        districts=[
            (heading, district_captions(each)) for (heading, _), each in zip(graphic.headings, graphic.outcomes)
        ],
        source=graphic.subject.source,
        credits=changes.after.state.credits,
    )
