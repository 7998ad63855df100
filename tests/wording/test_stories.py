"""What a reader learns by looking up a county."""

from localfair.geography.areas import cut_out
from localfair.model.area import Area
from localfair.wording.stories import as_county


def test_a_citys_part_of_a_county_is_not_called_the_county(demo):
    county = demo.counties[0]
    precincts = tuple(precinct for precinct, name in zip(demo.ids, demo.counties) if name == county)
    city, whole = cut_out(demo, Area("City", precincts=precincts[:-5])), cut_out(demo, Area(county, (county,)))
    assert as_county(city, county) == f"The part of {county} in this area"
    assert as_county(whole, county) == as_county(demo, county) == county
