"""Findings made up by hand, for the tests of what is said about them."""

from localfair.model.findings import Estimate, ExpectedSeats, Findings, Seats, Standing


def estimate(share, reach):
    return Estimate(share, max(share - reach, 0), min(share + reach, 1))


def expected(own=5.0, mean=5.0, lower=0.5, vote=0.5, reach=0.01):
    """The first side's expected seats out of 10, among 1,000 plans of which none ties."""
    return ExpectedSeats(
        own=own,
        neutral_mean=mean,
        usual_range=(mean - 1, mean + 1),
        districts=10,
        vote_share=vote,
        plans=1000,
        lower=estimate(lower, reach),
        higher=estimate(round(1 - lower, 9), reach),
    )


def wins(own):
    """Of 10. Neutral plans give 4, 5 or 6."""
    return Seats(own, (0, 0, 0, 0, 300, 400, 300, 0, 0, 0, 0))


def ranked(lower, tied=0, reach=0.01, severity=0.01, seats=None, on_seats=None):
    """Among 1,000 plans, of which `lower` have a lower severity."""
    return Findings(
        severity_by_side=(severity, 0),
        standing=Standing(1000 - lower - tied, tied, lower),
        rank=estimate(lower / 1000, reach),
        share_without_complaint=estimate(tied / 1000, reach),
        seats=seats or wins(5),
        expected=on_seats or expected(),
    )
