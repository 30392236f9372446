"""Every notebook and every example in the manual runs, with no network."""

import os
import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
OUTSIDE_DATA = {"real_volcanoes": ["insar"]}  # that the answers cannot do without
LINK = re.compile(r"\]\((?!https?:|#)([^)#\s]+)")
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(path):
    return path.read_text(encoding="utf-8")


def answers_of(notebook):
    folded = (cell.source for cell in notebook.cells if cell.source.startswith("<details"))
    return [code for answer in folded for code in EXAMPLE.findall(answer)]


def execute(path, folder, answers=False):
    notebook = nbformat.read(path, as_version=4)
    if answers:
        notebook.cells += map(nbformat.v4.new_code_cell, answers_of(notebook))
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": folder}}).execute()
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_and_its_answers_run(path, tmp_path, outside_data):
    for name in OUTSIDE_DATA.get(path.stem[3:], []):
        outside_data(name)
    outputs = execute(path, tmp_path, answers=True)
    # Some lessons show the library's own warnings on purpose; no others may appear.
    printed = "".join(o.text for o in outputs if o.get("name") == "stderr")
    assert set(re.findall(r"\w+Warning", printed)) <= {"UserWarning"}, printed
    if "set STRESSKIT_DATA" in str(outputs):
        pytest.skip("ran only in part: the rest needs the folder named by STRESSKIT_DATA")
    shown = [output.get("data", {}) for output in outputs]
    assert any("application/vnd.jupyter.widget-view+json" in data for data in shown)
    panels = [data for data in shown if "display it in a notebook" in data.get("text/plain", "")]
    assert all("image/png" in data for data in panels)


@pytest.mark.parametrize(
    "path", [p for p in NOTEBOOKS if "DataUnavailableError" in text_of(p)], ids=lambda p: p.stem
)
def test_notebook_says_what_it_needs_when_its_data_is_absent(path, tmp_path, monkeypatch):
    for variable in ("STRESSKIT_DATA", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(tmp_path))
    assert "STRESSKIT_DATA" in str(execute(path, tmp_path))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_is_stored_without_outputs_and_is_in_the_course(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    assert path == NOTEBOOKS[0] or path.name in text_of(NOTEBOOKS[0])


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_lesson_has_its_opening_its_pictures_and_exercises_to_work_in(path):
    notebook = nbformat.read(path, as_version=4)
    opening, *_ = sources = [cell.source for cell in notebook.cells]
    for part in "**You will learn**", "**You need first**", "**It takes**", "images/where_":
        assert part in opening
    targets = LINK.findall("".join(c.source for c in notebook.cells if c.cell_type == "markdown"))
    assert any(target.endswith(".svg") for target in targets)
    assert [target for target in targets if not (path.parent / target).exists()] == []
    answers = [number for number, text in enumerate(sources) if text.startswith("<details")]
    assert len(answers_of(notebook)) == len(answers) >= 2
    assert all(notebook.cells[number - 1].cell_type == "code" for number in answers)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if EXAMPLE.search(text_of(p))], ids=lambda p: p.stem
)
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in EXAMPLE.findall(text_of(page)):
        exec(compile(code, page.name, "exec"), names)
    assert len(names) > 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_links_of_a_page_lead_somewhere(page):
    targets = LINK.findall(text_of(page))
    assert [target for target in targets if not os.path.exists(page.parent / target)] == []
