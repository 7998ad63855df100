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
        visitor.see("0 of the 44 states").press("Audit 2 states").see("2 of the 44 states").see("Tile map").settle()
        assert visitor.download("Table (CSV)").count(b"\r\n") == 51 and b"New Hampshire: " in visitor.download(
            "Tile map"
        )
        visitor.choose("Compared with", "Congress 2022").see("could not be audited (file missing) in")
        tile = visitor.settle().page.get_by_role("link", name=re.compile("^NH"))
        assert "not audited" not in tile.get_attribute("title")
        tile.click()
        visitor.see("New Hampshire's 2024 congressional map")
        assert (visitor.param("plans"), visitor.param("seed")) == ("50", "3")
        visitor.page.go_back()
        visitor.see("could not be audited (file missing) in")
