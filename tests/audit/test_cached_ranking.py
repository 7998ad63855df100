"""A cached ranking is never given for a question that it does not answer."""

from dataclasses import replace

import numpy as np

from localfair import generate_ensemble
from localfair.audit.ensemble.ensemble_scores import Question, scores_of


def test_the_same_plans_without_their_chains_are_resampled_afresh(demo, tmp_path, monkeypatch):
    drawn = generate_ensemble(demo, plans=32)

    def resampled(home, origin):
        monkeypatch.setenv("LOCALFAIR_HOME", str(tmp_path / home))
        plans = replace(drawn, origin=origin)
        return scores_of(Question(demo, plans, plans, demo.election())).resampled_severity

    by_chain, alone = resampled("shared", {"chains": 16}), resampled("alone", {})
    assert not np.array_equal(by_chain, alone)
    assert np.array_equal(resampled("shared", {}), alone)
