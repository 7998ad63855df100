import pytest
from accessibility import serious_findings


@pytest.mark.parametrize(
    ("page", "last"),
    [
        ("?group=A&", "Download this table"),
        ("hot_spots?", "Download this table"),
        ("how_it_works?", "Made with localfair"),
    ],
)
def test_axe_finds_nothing_serious(axe, visit, page, last):
    visitor = visit(f"{page}state=DEMO&plans=250&election=2020-president").see(last).settle()
    assert serious_findings(visitor.page) == []
