"""A local plan, from its upload to a share link, in Chromium."""

import numpy as np

import localfair as lf
from localfair.geography.areas import cut_out
from localfair.model.area import Area


def test_a_city_plan_is_audited_at_one_press_and_its_share_link_keeps_the_area_and_election(demo, visit, tmp_path):
    town = demo.places[0]
    distance = [shape.centroid.distance(demo.shapes.full[town.precinct].centroid) for shape in demo.shapes.full]
    nearest = np.argsort(distance)
    inside = nearest[np.cumsum(demo.population[nearest]) <= town.population]
    city = cut_out(demo, Area("City", precincts=tuple(demo.ids[precinct] for precinct in inside)))
    lf.write_plan(city, lf.generate_ensemble(city, plans=1, districts=4).plan(0), path := tmp_path / "wards.csv")

    owner = (
        visit("?state=DEMO&plans=16&election=2016-president")
        .upload(path)
        .see(f"This looks like a plan of {town.name}: 4 districts.")
    )
    assert owner.param("area") is None
    of_the_city = f'[aria-label*="{town.name}, Demoland (fictional), wards"]'
    owner.press(f"Audit {town.name}").map(ready=of_the_city)
    owner.go("My plans").press("Share").press("Make a link").see("shared-")
    link = owner.page.locator("code").last.inner_text().partition("?")[2]

    guest = visit(f"?{link}")
    guest.map(ready=of_the_city)
    assert guest.param("election") == "2016-president"
    guest.choose("County or city", "Alder County").see("How many districts does Alder County")
    assert guest.param("plan") is None
