"""Widgets in a real kernel. CI runs this file under several versions of ipykernel."""

import nbformat
from nbclient import NotebookClient

CELLS = [
    """
import stresskit as sk
from stresskit.widgets import StressExplorer

catalog = sk.datasets.western_washington()
expected = sk.invert(catalog).mean_misfit  # compiles the kernels, which may take long
""",
    "explorer = StressExplorer(catalog)\nexplorer",
    "assert explorer.result.mean_misfit == expected",
    "explorer.pin()\nprint(len(explorer.result.events))",
]


def test_a_cell_reads_the_result_of_a_widgets_background_work(tmp_path):
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, CELLS)])
    client = NotebookClient(
        notebook,
        timeout_func=lambda cell: 300 if cell.source == CELLS[0] else 90,
        shutdown_kernel="immediate",
        resources={"metadata": {"path": tmp_path}},
    )
    client.execute()
    # A thread that dies prints its traceback and raises nothing in any cell.
    outputs = [output for cell in notebook.cells[1:] for output in cell.outputs]
    assert "Traceback" not in str(outputs)
    assert outputs[-1].text == "191\n"
    # The browser, too, was sent the answer.
    assert "heterogeneous" in str(notebook.metadata.widgets)
