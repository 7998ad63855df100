"""The summary of each kind of result that a notebook shows. All text passes through `html.escape`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import singledispatch
from html import escape

import numpy as np

from localfair import text
from localfair.audit.answer import Answer
from localfair.audit.ensemble.ranking import Ranking
from localfair.audit.ensemble.trust import Diagnostics
from localfair.audit.groups import Group
from localfair.audit.plan.plan_audit import Audit
from localfair.drawing.result import Drawing
from localfair.model import Election, Ensemble, Plan, State
from localfair.notes import remarks_among, warnings_among
from localfair.stress.result import StressTest
from localfair.wording import baseline, finding, words
from localfair.wording.subject import Subject

_TONES = {"good": "#007a5e", "plain": "#57606a", "bad": "#e69f00", "worst": "#b33c00"}
"""Only the card's edge is coloured, so that it suits light and dark notebooks alike."""

_MOST_COMPLAINTS = 5


@dataclass(frozen=True)
class Summary:
    """A lead, the sentences and labelled facts under it, and notes, of which only the warnings are unfolded."""

    lead: str
    sentences: Sequence[str] = ()
    facts: Sequence[tuple[str, str]] = ()
    notes: Sequence[str] = ()
    footer: str = ""
    tone: str = "plain"

    def html(self) -> str:
        parts = [f'<div style="font-size:1.15em;font-weight:600">{escape(self.lead)}</div>']
        parts += _lines([*self.sentences, *warnings_among(self.notes)])
        parts += [f"<div><b>{escape(label)}:</b> {escape(value)}</div>" for label, value in self.facts if value]
        if remarks := remarks_among(self.notes):
            title = text.count(len(remarks), "note")
            parts.append(f"<details><summary>{title}</summary>{''.join(_lines(remarks))}</details>")
        if self.footer:
            parts.append(f'<div style="font-size:.85em;opacity:.75;margin-top:.4em">{escape(self.footer)}</div>')
        style = f"border-left:4px solid {_TONES[self.tone]};padding:.3em .8em;max-width:52em;line-height:1.45"
        # The classes keep Jupyter from reading a name with dollar signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{"".join(parts)}</div>'


def _lines(sentences: Iterable[str]) -> list[str]:
    return [f'<div style="margin:.3em 0">{escape(sentence)}</div>' for sentence in sentences if sentence]


@singledispatch
def summary(result: object) -> Summary:
    return Summary(repr(result))


@summary.register
def _state(state: State) -> Summary:
    facts = [
        ("Precincts", f"{state.size:,}"),
        ("People", f"{state.population.sum():,} ({state.population_key} population)"),
        ("Elections", ", ".join(state.elections)),
        ("Seats", ", ".join(f"{chamber} {seats}" for chamber, seats in state.seats.items())),
        ("Plans", ", ".join(state.plans)),
    ]
    return Summary(state.name, facts=facts, notes=state.notes, footer=Subject("", state).source)


@summary.register
def _election(election: Election) -> Summary:
    totals = election.votes.sum(axis=1)
    facts = [
        (side.name, f"{total:,} {election.noun} ({text.percent(total / totals.sum())})")
        for side, total in zip(election.sides, totals)
    ]
    return Summary(election.title, facts=facts, notes=election.notes, footer="Only these two sides are counted.")


@summary.register
def _plan(plan: Plan) -> Summary:
    facts = [
        ("Districts", f"{plan.districts} ({text.listing(plan.labels, 8)})"),
        ("Counted by", "census block" if plan.exact_counts else "whole precinct"),
    ]
    return Summary(f"Plan {plan.name}", facts=facts, notes=plan.notes)


@summary.register
def _ensemble(ensemble: Ensemble) -> Summary:
    facts = [
        ("Population tolerance", text.setting(ensemble.epsilon)),
        ("Origin", f"drawn by localfair, seed {ensemble.origin.get('seed')}" if ensemble.origin else "not recorded"),
        ("Names", text.listing(ensemble.names, 3)),
    ]
    lead = f"Ensemble of {text.count(len(ensemble), 'plan')}, each with {text.count(ensemble.districts, 'district')}"
    return Summary(lead, facts=facts, notes=[*ensemble.notes, *filter(None, [baseline.lock_warning(ensemble)])])


@summary.register
def _answer(answer: Answer) -> Summary:
    return Summary(answer.words.headline, answer.words.lines[1:], tone=answer.tone)


@summary.register
def _audit(audit: Audit) -> Summary:
    answer, outcome = audit.answer, audit.outcome
    used = {each.key: outcome.state.election(each.key, basis=outcome.election.basis) for each in answer.elections}
    subject = Subject.of(audit, "", election=[*(used | {outcome.election.key: outcome.election}).values()])
    alone = finding.headline(audit, brief=True).without(answer.words.lines)
    complaints = [(words.letter(number), sentence) for number, sentence in enumerate(words.complaints(audit))]
    if (more := len(complaints) - _MOST_COMPLAINTS) > 0:
        complaints[_MOST_COMPLAINTS:] = [("More", f"complaints_frame() lists {text.count(more, 'other')}.")]
    return Summary(
        answer.words.headline,
        answer.words.lines[1:],
        [(f"{outcome.election.title} alone", str(alone)), *complaints],
        [*finding.notes_beside(audit), finding.BLIND_SPOT, words.NOT_LEGAL],
        f"{subject.title}. {subject.source}",
        answer.tone,
    )


@summary.register
def _group(group: Group) -> Summary:
    facts = [("Plan", group.outcome.plan.name), ("People", f"{group.population:,}")]
    facts.append(("Precincts", f"{len(group.members):,}"))
    return Summary(f"Complaint around {group.place}", [words.complaint(group)], facts)


@summary.register
def _ranking(ranking: Ranking) -> Summary:
    severity, plans = ranking.severity(), len(ranking.names)

    def those_at(value: float) -> str:
        return text.listing((ranking.names[plan] for plan in np.flatnonzero(severity == value)), 3)

    facts = [
        ("Districts tried", f"{ranking.candidates:,}"),
        (f"Plans with no complaint found above {text.setting(ranking.c)}", f"{(ranking.group_counts() == 0).sum():,}"),
    ]
    if severity.min() < severity.max():
        facts += [("Least severe", those_at(severity.min())), ("Most severe", those_at(severity.max()))]
    footer = "to_frame() has a row for each plan."
    return Summary(f"Ranking of {text.count(plans, 'plan')}", facts=facts, notes=ranking.notes, footer=footer)


@summary.register
def _diagnostics(checks: Diagnostics) -> Summary:
    return Summary(f"Checks on {text.count(checks.plans, 'plan')}", checks.sentences())


@summary.register
def _stress_test(test: StressTest) -> Summary:
    return Summary(f"Stress test of {test.outcome.plan.name}", test.sentences(), notes=test.notes)


@summary.register
def _drawing(drawing: Drawing) -> Summary:
    lead = f"Repair of {drawing.original.name}" if drawing.original else f"Plans drawn for {drawing.task.state.name}"
    facts = [("Proposals", text.listing(proposal.plan.name for proposal in drawing.proposals))]
    return Summary(lead, drawing.sentences(), facts, drawing.notes)
