"""The All states page, in Chromium."""

import re

from browser import server


def test_a_survey_fills_in_and_a_tile_opens_that_states_audit(shared, chromium, visit, tmp_path):
    for name in ("Geojson_NH.v06.zip", "tl_2024_33_cd119.zip", "Geojson_RI.v06.zip", "tl_2024_44_cd119.zip"):
        (tmp_path / name).symlink_to(shared / "mirror" / name)
    with server("--base-url", "/fair", LOCALFAIR_MIRROR=str(tmp_path), LOCALFAIR_HOME=str(tmp_path / "home")) as (
        address,
        _,
    ):
        visitor = visit("survey?plans=50&seed=3", at=address).see("Nothing needs downloading")
        visitor.press("Audit 2 states").see("Of 2 states with a finding").settle()
        assert visitor.download("Table (CSV)").count(b"\r\n") == 51 and b"New Hampshire. Seats: " in visitor.download(
            "Tile map"
        )
        tile = visitor.page.get_by_role("link", name=re.compile("^NH"))
        finding = tile.get_attribute("title").split("Complaints: ")[1].split(".")[0].split(" (")[0]
        tile.click()
        visitor.see("New Hampshire · Congress 2024").see("from 50 neutral plans")
        assert finding in visitor.page.locator(".verdict").inner_text() and visitor.param("seed") == "3"
