"""What the HTML documents share: their templates, inline images, and the subject of a page that gives the answer."""

import base64
import re
from collections.abc import Iterable
from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup

from localfair.audit.answer import Answer
from localfair.audit.plan.plan_audit import Audit
from localfair.errors import without_flags
from localfair.notes import Note, warnings_among
from localfair.sources import credits
from localfair.wording import baseline
from localfair.wording.subject import Subject


@cache
def _environment() -> jinja2.Environment:
    def for_readers(value: Any) -> Any:
        return without_flags(value) if isinstance(value, str) and not isinstance(value, Markup) else value

    loader = jinja2.PackageLoader("localfair.figures", "assets")
    return jinja2.Environment(loader=loader, autoescape=True, finalize=for_readers)


def render(template: str, **values: Any) -> Markup:
    """Fill a template from `figures/assets`. All text is escaped, and loses any advice for the command line."""
    return Markup(_environment().get_template(template).render(**values))


def data_uri(image: bytes | str, kind: str = "svg") -> str:
    """A `png` or `svg` file as an address that holds it."""
    packed = base64.b64encode(image.encode() if isinstance(image, str) else image).decode()
    return f"data:image/{'svg+xml' if kind == 'svg' else kind};base64,{packed}"


def warnings_beside(answer: Answer, notes: Iterable[str]) -> list[Note]:
    """The warnings among the notes that the answer does not give already, with these figures or those of its own."""

    def gist(sentence: str) -> str:
        return re.sub(r"[\d,.]+", "", sentence)

    said = set(map(gist, answer.words.cautions))
    return [note for note in warnings_among(notes) if gist(note.body) not in said]


def answer_subject(audit: Audit, answer: Answer, what: str) -> Subject:
    """The subject of a page with both the answer and an audit's map. It credits the votes and plans of both."""
    state, shown = audit.outcome.state, audit.outcome.election
    elections = [state.election(contest.key, basis=shown.basis) for contest in answer.elections]
    more = [f"Also {baseline.counted(each.seats.plans, each.name)}." for each in answer.comparisons[1:]]
    if shown.key not in (election.key for election in elections):
        more.append(credits.votes_credit(state, shown))
    return Subject.of(audit, what, election=elections, credit=" ".join(more))
