"""Communities and homes in Chromium: from Compare, through the editor, to a share link."""

import numpy as np
import shapely
from editing import Editing
from planfiles import delimited
from playwright.sync_api import expect

from localfair import enacted_plan
from localfair.geography.projection import LONLAT, project_xy

COMPARE = "compare?state=DEMO&plans=250&election=2020-president&plan=cracked&compare=communities"


def test_communities_follow_their_owner_and_nobody_else(visit, demo, tmp_path):
    start = enacted_plan(demo, "cracked").assignment
    by_size = np.argsort(-demo.measures.area)
    town = by_size[(start[by_size] == 2) & ~demo.on_boundary[by_size]][:6]
    spots = shapely.get_coordinates(shapely.point_on_surface(demo.shapes.full[town[:2]]))
    lonlat = project_xy(spots, demo.shapes.crs, LONLAT).round(5).tolist()
    towns, homes = tmp_path / "towns.csv", tmp_path / "homes.csv"
    towns.write_bytes(delimited([("id", "town"), *((demo.ids[precinct], "<b>Elm") for precinct in town)]))
    homes.write_bytes(delimited([("member", "lon", "lat"), ("Ada", *lonlat[0]), ("Ben", *lonlat[1])]))

    owner = visit(COMPARE).see("Drop in communities").settle().upload(towns, homes, button=None)
    owner.see("This plan splits 0 of 1 community.").see("District 3 has 2 members' homes: Ada and Ben.")
    owner.map(ready='[data-chosen="<b>Elm"]')

    owner.settle().page.get_by_role("link", name="Outline it in the editor").click()
    editing = Editing(owner.see("Split communities"))
    assert sorted(editing.root.evaluate("(root) => root.editor.data.community")) == sorted(town)
    editing.choose("1").click(town[0]).saved()
    expect(owner.page.locator(".lf-figures tr", has_text="Split communities").locator("td")).to_have_text(["0", "1"])
    assert editing.figure("Paired members") == ["2", "0"]

    owner.go("Check a plan").settle().page.get_by_label("Find your town").fill("<b>Elm")
    owner.page.keyboard.press("Enter")
    owner.see("<b>Elm (").see("lies in districts 1 and 3")

    stranger = visit(f"{COMPARE}&communities={owner.param('communities')}").see("not saved here")
    assert "Ada" not in stranger.settle().text()
    owner.go("My plans").see("Communities and homes").see("Keep it private").settle()
    assert owner.page.get_by_role("button", name="Share").locator("visible=true").count() == 1  # The edit's.
    link = owner.press("Share").press("Make a link").page.locator("code").inner_text()
    assert "plan=shared-" in link and "communit" not in link


def test_an_unclear_file_is_asked_about_and_no_file_is_switched_off_in_silence(visit, demo, tmp_path):
    def file(name, *rows):
        (tmp_path / name).write_bytes(delimited(rows))
        return tmp_path / name

    homes = file('the "homes".csv', ("Name", "id"), ("Ada", demo.ids[0]), ("Ben", demo.ids[0]))
    owner = visit(COMPARE).see("Drop in communities").settle().upload(homes, button=None)
    owner.see('the "homes".csv can be read in more than one way').page.get_by_text("Members' homes", exact=True).click()
    assert "--" not in owner.text()
    owner.press("Read the file").see("2 members' homes: Ada and Ben.")

    corrected = file(homes.name, ("Member", "id"), ("Ada", demo.ids[0]), ("Ben", demo.ids[-1]))
    owner.settle().upload(corrected, button=None).see("replaces the earlier").see("No district has two or more")
    towns = [file(f"t{n}.csv", ("Town", "id"), (f"Town {n}", demo.ids[n])) for n in range(6)]
    owner.settle().upload(*towns, button=None).see("Saved, but not in use: t5.").see("No district has two or more")

    _, *rest = owner.param("communities").split("|")
    owner.open(f"{COMPARE}&communities={'|'.join([rest[0][:-4] + '0000', *rest])}").see("1 chosen file")
