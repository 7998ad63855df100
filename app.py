"""The dashboard's entry script."""

import runpy
from pathlib import Path

runpy.run_path(str(Path(__file__).parent / "pages" / "check.py"))
