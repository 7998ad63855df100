"""The example notebook in a real kernel, and its outputs in a browser with no network."""

import os

import nbformat
import pytest
from conftest import ROOT
from nbclient import NotebookClient


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    """Each code cell's outputs, by the cell's last line."""
    folder = tmp_path_factory.mktemp("notebook")
    notebook = nbformat.read(ROOT / "docs/example.ipynb", 4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    client = NotebookClient(notebook, timeout=600, startup_timeout=300, resources={"metadata": {"path": folder}})
    client.execute(env=os.environ | {"IPYTHONDIR": str(folder), "PYTHONPATH": str(ROOT)})
    return {cell.source.splitlines()[-1]: cell.outputs for cell in notebook.cells if cell.cell_type == "code"}


@pytest.mark.slow
def test_every_cell_shows_one_result_and_no_warning(outputs):
    for line, shown in outputs.items():
        assert [output.output_type for output in shown] == ["execute_result"], line
        assert ("image/png" if line == "audit.plot()" else "text/html") in shown[0].data, line
    assert "Port Ember" in outputs["audit"][0].data["text/html"]


def test_the_interactive_map_draws_without_a_network(outputs, chromium):
    with chromium.new_context(offline=True) as context:
        page, trouble = context.new_page(), []
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("request", lambda request: request.url.startswith(("data:", "blob:")) or trouble.append(request.url))
        page.set_content(outputs["audit.explore()"][0].data["text/html"])
        page.frame_locator("iframe").locator('[data-paints][data-districts="8"]').wait_for()
    assert trouble == []
