import re
import shlex
import subprocess
import sys
from html import unescape

import pytest

from localfair import enacted_plan, write_plan
from localfair.cli import main
from localfair.model import Plan

SMALL = ("--state", "DEMO", "--plans", 60)


def test_states_lists_all_and_describes_one(cli):
    assert len(cli("states")["states"]) == 51
    assert list(cli("states", "demo")["plans"]) == ["cracked", "fair"]


def test_fetch_prepares_what_it_can_and_names_what_it_cannot(shared, cli):
    (row,) = cli("fetch", "RI")["states"]
    assert (row["precincts"], row["plans"]) == (423, ["congress-2024"])
    assert any("tl_2022_44_cd118.zip" in note for note in row["notes"])
    assert "Geojson_CA.v06.zip" in cli("fetch", "CA", refused=True)


def test_the_reference_audit_from_files(shared, cli):
    inputs = ("--state", "NC", "--ensemble", shared / "reference/nc_ensemble.csv.gz")
    result = cli("audit", shared / "reference/plans/nc_2024.csv", *inputs)
    assert (result["verdict"], result["group_count"], result["groups"][0]["party"]) == ("unfair", 751, "D")
    assert cli("rank", *inputs)["fair_share"] == {"0.5": 0.007, "0.51": 0.044, "0.52": 0.263, "0.55": 0.682}


@pytest.mark.parametrize("name", ["plans.lfens", "plans.csv", "plans.csv.gz"])
def test_a_generated_file_ranks_like_the_cached_run(cli, tmp_path, name):
    cli("generate", *SMALL, "--out", tmp_path / name)
    assert cli("rank", "--state", "DEMO", "--ensemble", tmp_path / name)["plans"] == cli("rank", *SMALL)["plans"]


def test_words_for_people(capsys):
    assert main(["audit", "cracked", *map(str, SMALL)]) == 0
    out = capsys.readouterr().out
    answer, election = out.split("\n\nIn one election: ")
    assert answer.startswith("This map is tilted toward Republicans.\n") and "in all 3 elections" in answer
    _, complaints, seats, *_ = election.splitlines()
    assert complaints.startswith("Complaints. Worse than") and seats.startswith("Seats. Tilted toward Republicans")
    assert "A. Around Port Ember" in out and "too few" in out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("audit", "missing.csv", *SMALL), "no file or plan"),
        (("audit", "fair", *SMALL, "--c", "55"), "0.55 for 55%"),
        (("audit", "fair", *SMALL, "--c", "nan"), "from 0.5 to 1"),
        (("audit", "fair", *SMALL, "--election", "1860"), "no election"),
        (("audit", "fair"), "--state"),
        (("rank", "--state", "DEMO", "--ensemble", "missing.lfens"), "missing.lfens"),
        (("generate", *SMALL, "--out", "."), "Could not write"),
        (("paint",), "no command"),
    ],
)
def test_bad_input_is_one_message(cli, words, message):
    error = cli(*words, refused=True)
    assert message in error and error.count("\n") == 1


def test_a_single_seat_state_has_nothing_to_audit(shared, cli):
    assert "nothing to audit" in cli("audit", "congress-2024", "--state", "DE", refused=True)


def test_the_report_stands_alone_and_keeps_text_as_text(demo, cli, tmp_path):
    attack = "<script>alert(1)</script>$x^{{7*7}}$"
    labels = [attack if label == "1" else label for label in enacted_plan(demo, "cracked").precinct_labels]
    write_plan(demo, Plan.from_labels("plan", labels), tmp_path / "a&b.csv")
    cli("audit", tmp_path / "a&b.csv", *SMALL, "--report", tmp_path / "report.html")
    html = (tmp_path / "report.html").read_text("utf-8")
    assert "<script" not in html and attack in unescape(html) and "a&amp;b" in html
    # 4 maps, the charts of seats and of complaints, the districts in order, a curve and 12 histograms.
    assert re.findall(r'(?:src|href)="(\w+)', html) == ["data"] * 20
    assert "Around Port Ember" in html and "seed 1" in html


def test_the_commands_in_a_report_repeat_it(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings = ("--seed", 4, "--c", 0.6, "--basis", "population", "--election", "2024-president")
    first = cli("audit", "cracked", *SMALL, *settings, "--report", "first.html")
    generate, audit = re.findall(r"<pre>localfair (.*?)</pre>", (tmp_path / "first.html").read_text("utf-8"))
    cli(*shlex.split(generate))
    assert cli(*shlex.split(audit)) == first


def test_help_and_import_load_nothing_heavy():
    code = """
import sys, localfair, localfair.cli as cli
for name in cli.COMMANDS: cli.command_parser(name).format_help()
assert not {"numpy", "streamlit"} & set(sys.modules)
for name in localfair.__all__: getattr(localfair, name)
assert not {"streamlit", "gerrychain"} & set(sys.modules)"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
