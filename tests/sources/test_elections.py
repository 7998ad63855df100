import numpy as np
import pytest

from localfair.notes import warnings_among
from localfair.sources.precincts.elections import Race, Returns, election_of


@pytest.mark.parametrize(
    ("dataset", "state", "own_title", "key", "title"),
    [
        ("E_24_PUBLND", "WA", "", "2024-publnd", "2024 commissioner of public lands"),
        ("E_22_SCC", "OH", "", "2022-supreme-court-c", "2022 chief justice"),
        ("E_22_SC5", "NC", "", "2022-supreme-court-5", "2022 supreme court, seat 5"),
        ("E_23_SC", "PA", "", "2023-supreme-court", "2023 supreme court"),
        ("E_22_TREAS", "TX", "Treasurer 2022", "2022-treasurer", "2022 comptroller"),
        ("E_21_SEN_SPECROFF", "GA", "", "2021-senate-special-runoff", "2021 U.S. Senate (special runoff)"),
        ("E_16-20_COMP", "NC", "", "2016-2020-composite", "2016–2020 average of statewide races"),
        ("E_16-22_COMP", "MA", "Composite 2018-2024", "2016-2022-composite", "2018–2024 average of statewide races"),
        ("E_24_INS_ROFF", "NC", "Insurance Comm (ROff) 2024", "2024-ins-runoff", "2024 insurance comm (runoff)"),
        ("E_24_XYZ", "NC", "", "2024-xyz", "2024 statewide race “XYZ”"),
    ],
)
def test_offices_have_names_and_keep_their_keys(dataset, state, own_title, key, title):
    assert Race.parse(dataset).names(state, own_title) == (key, title)


@pytest.mark.parametrize(
    ("blue", "red", "total", "caution"),
    [
        (425, 425, 1000, ""),
        (425, 424, 1000, "15% voted for others"),
        (200, 800, 1000, ""),
        (199, 801, 1000, "Democratic share under 20%"),
        (900, 0, 1000, "no Republican votes"),
        (500, 500, 0, ""),
    ],
)
def test_a_race_is_marked_under_85_percent_or_under_a_fifth(blue, red, total, caution):
    returns = Returns(np.array([blue]), np.array([red]), np.array([total]), precincts_absent=0)
    election = election_of(Race.parse("E_18_SEN"), returns, "ME")
    assert election.caution == caution and len(warnings_among(election.notes)) == bool(caution)
