"""examples/survival.ipynb, in a kernel of its own."""

import nbformat
from nbclient import NotebookClient

from support import ROOT

PREAMBLE = f"""
import sys
sys.path.insert(0, {str(ROOT)!r})
"""


def test_the_example_goes_from_a_craft_to_its_survival_matrix(tmp_path, monkeypatch):
    for variable in ("IPYTHONDIR", "JUPYTER_DATA_DIR"):  # so that no kernel or profile of the user's is taken
        monkeypatch.setenv(variable, str(tmp_path))
    notebook = nbformat.read(ROOT / "examples/survival.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(PREAMBLE))
    NotebookClient(notebook, timeout=600).execute()
    shown = [output.data for cell in notebook.cells for output in cell.get("outputs", []) if "data" in output]
    run, _, study, singles, fatal = shown
    assert "<b>PASSED</b>" in run["text/html"] and "image/png" in run["text/html"]
    assert 'class="matrix pairs"' in study["text/html"] and "wheel_4" in singles["text/html"]
    assert fatal["text/plain"] == "[['earth', 'dead']]"
    assert len(nbformat.writes(notebook)) < 500_000
