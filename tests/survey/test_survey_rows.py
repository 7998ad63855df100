"""When a survey's row is made again, and when it calls two plans the same."""

from dataclasses import replace

import numpy as np
import pytest

import localfair as lf
from localfair.audit.summary import AuditSummary
from localfair.sources import catalogue
from localfair.survey import runner
from localfair.survey.request import Survey
from localfair.survey.survey_row import SurveyRow


def test_a_row_is_forgotten_when_a_source_file_changes(empty_home, tmp_path, monkeypatch):
    monkeypatch.setenv("LOCALFAIR_MIRROR", str(tmp_path))
    survey, listing = Survey(plans=20), catalogue.find("NH")
    row = SurveyRow("NH", AuditSummary(listing.name, "impossible", "Precincts are too large."))
    for source in (listing.precincts("v06"), listing.source(survey.plan)):
        (tmp_path / source.name).write_bytes(b"one copy")
        runner._remember(survey, listing, row)
        assert runner.known_row(survey, listing) == row
        (tmp_path / source.name).write_bytes(b"another copy")
        assert runner.known_row(survey, listing) != row


@pytest.mark.parametrize(("share", "same_lines"), [(0.001, True), (0.005, False)])
def test_moving_one_person_in_two_hundred_is_a_redraw(demo, empty_home, monkeypatch, share, same_lines):
    before, people = lf.enacted_plan(demo, "fair"), int(demo.population.sum())
    home = np.flatnonzero(before.assignment == 0)
    home = home[np.argsort(demo.population[home])]
    moving = home[demo.population[home].cumsum() <= share * people]
    assert demo.population[moving].sum() > 0.5 * share * people
    plans = {"congress-2022": before, "congress-2024": before.reassigned(moving, 1)}
    monkeypatch.setattr(runner.states, "load_state", lambda *_, **__: demo)
    monkeypatch.setattr(runner.states, "enacted_plan", lambda _, key, **__: plans[key])
    monkeypatch.setattr(runner, "_audit", lambda *_: AuditSummary("Demoland", "impossible"))
    survey = Survey(plan="congress-2024", versus="congress-2022", election=demo.default_election)
    row = runner._audit_state(survey, replace(catalogue.find("NH"), population=people), None, lambda *_: None)
    assert row.same_lines is same_lines
