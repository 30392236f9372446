"""The shape of the project: its imports, its environments and its public names."""

import ast
import importlib
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

import stresskit as sk

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
SCIENCE = ["stress", "segmentation", "relocation", "waveforms", "seismicity", "insar"]
JUPYTER = {"widgets", "ipywidgets", "ipyleaflet", "anywidget", "IPython"}
FORBIDDEN = {
    "mechanisms": {*SCIENCE, "io", "datasets", "plot", "matplotlib", *JUPYTER},
    **{name: {"io", "datasets", "plot", "matplotlib", *JUPYTER} for name in SCIENCE},
    "io": {"plot", "matplotlib", *JUPYTER},
    "datasets": {"plot", *JUPYTER},
    "plot": JUPYTER,
}


def imported_packages(path):
    """Our own packages by their short name, and others' by their top name."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.level != 1:
            base = ".".join(filter(None, ["stresskit" if node.level else "", node.module]))
            names = [f"{base}.{alias.name}" for alias in node.names]
        else:
            continue
        for name in names:
            if name.startswith("stresskit.") or name.split(".")[0] not in sys.stdlib_module_names:
                yield name.removeprefix("stresskit.").split(".")[0]


@pytest.mark.parametrize("package", FORBIDDEN)
def test_imports_run_one_way(package):
    files = list((ROOT / "stresskit" / package).glob("*.py"))
    assert files
    for path in files:
        assert not FORBIDDEN[package] & set(imported_packages(path)), path.name


def test_the_science_loads_neither_matplotlib_nor_jupyter():
    code = f"""if True:
        import sys, stresskit as sk
        sk.invert, sk.segment, sk.read_catalog, sk.fit_first_motions
        for name in {SCIENCE}:
            package = getattr(sk, name)
            [getattr(package, export) for export in package.__all__]
        print(*sorted({{"matplotlib", *{JUPYTER}}} & set(sys.modules)))
    """
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def public_names(module):
    for name in module.__all__:
        value = getattr(module, name)
        if isinstance(value, type(sk)):
            yield from public_names(value)
        else:
            yield f"{module.__name__}.{name}", value


def test_every_public_name_loads_and_is_documented():
    names = dict(public_names(sk))
    assert "stresskit.widgets.StressExplorer" in names
    assert [name for name, value in names.items() if not value.__doc__] == []


def test_environment_yml_keeps_step_with_pyproject():
    project = PROJECT["project"]
    extras = [project["optional-dependencies"][name] for name in ("lab", "obspy", "insar", "excel")]
    wanted = {*project["dependencies"], *(need for extra in extras for need in extra)}
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    python, pip, *packages = listed
    assert python.startswith(f"python{project['requires-python']}")
    assert pip == "pip"
    assert {name.replace("matplotlib-base", "matplotlib") for name in packages} == wanted
    assert (ROOT / "binder/environment.yml").resolve() == (ROOT / "environment.yml").resolve()


def test_the_version_and_the_packages_are_declared():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert sk.__version__ == PROJECT["project"]["version"] == citation["version"]
    folders = {
        ".".join(path.parent.relative_to(ROOT).parts) for path in ROOT.glob("stresskit/**/*.py")
    }
    assert folders <= set(PROJECT["tool"]["setuptools"]["packages"])
    assert importlib.import_module("stresskit.widgets").__file__.endswith("__init__.py")


def test_nothing_sends_users_to_the_unrelated_package_of_the_same_name():
    for pattern in ("*.md", "docs/*.md", "notebooks/*.ipynb", "stresskit/**/*.py", "widgets/*.py"):
        for path in ROOT.glob(pattern):
            assert not re.search(
                r"pip install ['\"]?stresskit", path.read_text(encoding="utf-8")
            ), path


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    # Files in the way of the cache folders stop even root, whom permissions do not.
    shutil.copytree(
        ROOT / "stresskit", tmp_path / "stresskit", ignore=shutil.ignore_patterns("__pycache__")
    )
    for folder in (tmp_path / "stresskit").glob("**/"):
        (folder / "__pycache__").touch()
    (tmp_path / "home").touch()
    environment = {
        **os.environ,
        "HOME": str(tmp_path / "home"),
        "XDG_CACHE_HOME": str(tmp_path / "home"),
    }
    environment.pop("NUMBA_CACHE_DIR", None)
    code = """if True:
        import pandas, stresskit as sk
        thrust = pandas.DataFrame({"strike": [90], "dip": [30], "rake": [70]})
        stress = sk.StressTensor((0, 0), (0, 90), 0.5)
        print(sk.__file__, sk.misfit(thrust, stress, "slip", "given").round(3))
    """
    run = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert run.stdout.strip() == f"{tmp_path / 'stresskit' / '__init__.py'} [20.]", run.stderr
    assert "compiling" in run.stderr
