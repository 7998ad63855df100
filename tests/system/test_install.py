"""The wheel, in a clean environment outside the checkout."""

import os
import shutil
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

from browser import Visitor, server
from conftest import ROOT
from playwright.sync_api import expect

from localfair.dashboard.frame import VIEWS


def test_the_wheel_serves_every_page_and_audits_the_demo(chromium, tmp_path):
    import hatchling.builders.wheel

    (wheel,) = hatchling.builders.wheel.WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    venv.create(tmp_path / "env")
    paths = sysconfig.get_paths("venv", {"base": tmp_path / "env", "platbase": tmp_path / "env"})
    python = shutil.which("python", path=paths["scripts"])
    install = [
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "-q",
        "--no-deps",
        "--no-index",
        "--no-compile",
    ]
    subprocess.run([*install, wheel], check=True)
    # Borrow the dependencies. Their folder's own .pth files are not read, so the checkout stays out of sight.
    Path(paths["purelib"], "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    # A file where each __pycache__ would go makes the install unwritable, even for root.
    package = Path(paths["purelib"], "localfair")
    for folder in [package, *(path for path in package.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
    before = sorted(package.rglob("*"))

    where = subprocess.check_output(
        [python, "-c", "import localfair; print(localfair.__file__)"], cwd=tmp_path, text=True
    )
    assert Path(where.strip()).parent == package
    clean = {
        "LOCALFAIR_MIRROR": "",
        "LOCALFAIR_HOME": str(tmp_path / "home"),
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
    }
    command = [shutil.which("localfair", path=paths["scripts"])]
    with server(command=command, cwd=tmp_path, **clean) as (address, _):
        visitor = Visitor(chromium, address).open("?plans=5").see("Around Port Ember")
        visitor.map(ready='[data-districts="8"]:not([data-outlines="0"])')
        for name, (title, _) in reversed(VIEWS.items()):
            expect(visitor.go(name).page).to_have_title(f"{title} · localfair", timeout=120_000)
            assert (
                not visitor.settle()
                .page.locator("[data-testid=stAlertContentError], [data-testid=stException]")
                .count()
            )
        assert visitor.strays == visitor.errors == []
        visitor.context.close()
    report = [*command, "audit", "cracked", "--state", "DEMO", "--plans", "5", "--report", "report.html"]
    assert b"locally unfair" in subprocess.check_output(report, cwd=tmp_path, env=os.environ | clean)
    assert sorted(package.rglob("*")) == before
