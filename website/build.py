"""Build the site in build/site. Any warning from Sphinx is an error.

python website/build.py [--reuse]

With --reuse, a lesson is run again only if its notebook has changed.
"""

import base64
import inspect
import io
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from html import escape
from pathlib import Path
from types import ModuleType

import nbformat
from nbclient import NotebookClient
from PIL import Image
from sphinx.cmd.build import build_main

import stresskit

HERE = Path(__file__).parent
ROOT = HERE.parent
RUN, SOURCE, SITE = (ROOT / "build" / name for name in ("site-lessons", "site-source", "site"))
COPIED = ["docs", "notebooks/images", "README.md", "CONTRIBUTING.md", "CITATION.cff", "LICENSE"]
COPIED += ["stresskit/datasets/data/plate_boundaries_licence.md"]
WIDGET = "application/vnd.jupyter.widget-view+json"


def run_lesson(path: Path) -> nbformat.NotebookNode:
    saved = RUN / path.name
    if "--reuse" in sys.argv and saved.exists() and saved.stat().st_mtime > path.stat().st_mtime:
        return nbformat.read(saved, as_version=4)
    print(f"Running {path.name}", flush=True)
    lesson = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        NotebookClient(lesson, timeout=600).execute(cwd=folder)
    lesson.metadata.pop("widgets", None)
    for cell in lesson.cells:
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if tidy(output)]
    nbformat.write(lesson, saved)
    return lesson


def tidy(output: nbformat.NotebookNode) -> bool:
    """Whether an output is worth showing, once its live parts and this machine's paths are gone."""
    if "text" in output:
        output.text = re.sub(r"stresskit: compiling.*\n|\S+\.py:\d+: ", "", output.text)
        return bool(output.text.strip())
    return output.data.pop(WIDGET, None) is None or "image/png" in output.data


def card(path: Path, lesson: nbformat.NotebookNode) -> str:
    """The lesson's title and question, under the first figure of its cell tagged "gallery"."""
    title, question = (line.strip("#* ") for line in lesson.cells[0].source.split("\n\n")[:2])
    tagged = [cell for cell in lesson.cells if "gallery" in cell.metadata.get("tags", [])]
    figures = [out.get("data", {}).get("image/png") for cell in tagged for out in cell.outputs]
    # A lesson whose data could not be fetched has drawn nothing.
    figure = next(filter(None, figures), None)
    picture = Image.open(
        io.BytesIO(base64.b64decode(figure))
        if figure
        else ROOT / f"notebooks/images/where_{path.name[:2]}.png"
    )
    picture.thumbnail((560, 300))
    picture.save(SOURCE / "gallery" / f"{path.stem}.png")
    return (
        f'<a href="notebooks/{path.stem}.html"><img src="_static/{path.stem}.png" alt="">'
        f"<b>{escape(title)}</b>{escape(question)}</a>"
    )


def public_modules(module: ModuleType) -> Iterator[ModuleType]:
    yield module
    for value in (getattr(module, name) for name in module.__all__):
        if inspect.ismodule(value):
            yield from public_modules(value)


def write_reference() -> None:
    """A page for each package. A name that has two homes is described in the outer one."""
    homes: dict[int, str] = {}
    modules = sorted(public_modules(stresskit), key=lambda it: it.__name__)
    for module in modules:
        package, summary, entries = module.__name__, [], []
        for name in sorted(module.__all__, key=str.lower):
            if inspect.ismodule(value := getattr(module, name)):
                continue
            if homes.setdefault(id(value), package) != package:
                summary.append(f"   ~{homes[id(value)]}.{name}")
            elif inspect.isclass(value) or inspect.isfunction(value):
                summary.append(f"   {name}")
                kind = "class" if inspect.isclass(value) else "function"
                entries.append(f".. auto{kind}:: {name}\n" + "   :members:\n" * (kind == "class"))
            else:
                entries.append(
                    f".. py:data:: {name}\n\n   A ready-made `{type(value).__name__}`.\n"
                )
        heading = f"{package}\n{'=' * len(package)}\n\n.. automodule:: {package}\n"
        table = "\n".join([".. autosummary::\n   :nosignatures:\n", *summary, ""])
        page = "\n".join([heading, table, *entries])
        (SOURCE / "reference" / f"{package}.rst").write_text(page, encoding="utf-8")
    (SOURCE / "reference" / "index.md").write_text(
        "# Every public name\n\nThese pages hold what `help()` says of each function and class.\n\n"
        "```{toctree}\n:maxdepth: 1\n\n" + "\n".join(it.__name__ for it in modules) + "\n```\n"
    )


def main() -> int:
    for folder in SOURCE, SITE:
        shutil.rmtree(folder, ignore_errors=True)
    for folder in RUN, SOURCE / "notebooks", SOURCE / "gallery", SOURCE / "reference":
        folder.mkdir(parents=True, exist_ok=True)
    for name in COPIED:
        (SOURCE / name).parent.mkdir(parents=True, exist_ok=True)
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, SOURCE / name)
    paths = sorted((ROOT / "notebooks").glob("*.ipynb"))
    with ThreadPoolExecutor(2) as pool:
        lessons = list(pool.map(run_lesson, paths))
    for path in paths:
        shutil.copy(RUN / path.name, SOURCE / "notebooks")
    gallery = "\n".join(['<div class="gallery">', *map(card, paths, lessons), "</div>"])
    front = (HERE / "index.md").read_text(encoding="utf-8").replace("GALLERY", gallery)
    (SOURCE / "index.md").write_text(front, encoding="utf-8")
    write_reference()
    options = [
        "--quiet",
        "--fail-on-warning",
        "--conf-dir",
        HERE,
        "--doctree-dir",
        SOURCE / ".cache",
    ]
    options += ["-D", f"html_static_path=static,{SOURCE / 'gallery'}"]
    status = build_main(list(map(str, [*options, SOURCE, SITE])))
    print(f"The site is at {SITE / 'index.html'}")
    return status


if __name__ == "__main__":
    sys.exit(main())
