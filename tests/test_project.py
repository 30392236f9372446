"""The shape of the project: its imports, its environments and its public names."""

import ast
import importlib
import inspect
import os
import pydoc
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from dataclasses import dataclass
from pathlib import Path

import pytest
import yaml
from packaging.specifiers import SpecifierSet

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


SOURCES = [*ROOT.glob("stresskit/**/*.py"), *ROOT.glob("widgets/**/*.py")]


def folder_of(path):
    parts = path.parent.relative_to(ROOT).parts
    return parts if parts[0] == "stresskit" else ("stresskit", *parts)


def imports(path):
    """The full name of everything that a file imports, in parts."""
    folder = folder_of(path)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = folder[: len(folder) + 1 - node.level] if node.level else ()
            module = node.module.split(".") if node.module else []
            yield from ((*base, *module, alias.name) for alias in node.names)


@pytest.mark.parametrize("package", FORBIDDEN)
def test_imports_run_one_way(package):
    files = [path for path in SOURCES if folder_of(path)[1:2] == (package,)]
    assert files
    for path in files:
        packages = {name[name[0] == "stresskit"] for name in imports(path) if name[1:]}
        packages |= {name[0] for name in imports(path)}
        assert not FORBIDDEN[package] & packages, path


def test_a_private_name_is_used_only_in_its_own_folder_and_below():
    trespasses = [
        f"{path.relative_to(ROOT)}: {'.'.join(name)}"
        for path in SOURCES
        for name in imports(path)
        for depth, part in enumerate(name)
        if name[0] == "stresskit" and re.match("_[^_]", part)
        if folder_of(path)[:depth] != name[:depth]
    ]
    assert trespasses == []


def test_tables_know_nothing_of_the_formats_that_are_built_on_them():
    for path in ROOT.glob("stresskit/io/tables/*.py"):
        assert not {"catalogs", "hypodd", "insar", "results"} & set().union(*imports(path)), path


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


@pytest.mark.parametrize(
    ("names", "slow"),
    [("sk.read_catalog, sk.StressTensor", "numba"), ("sk.invert", "scipy.special")],
)
def test_a_name_does_not_load_a_slow_library_that_it_has_no_use_for(names, slow):
    code = f"import sys, stresskit as sk; {names}; print({slow!r} in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def public_names(module):
    for name in module.__all__:
        value = getattr(module, name)
        if isinstance(value, type(sk)):
            yield from public_names(value)
        else:
            yield f"{module.__name__}.{name}", value


def has_own_docstring(value):
    """Dataclasses and named tuples write a `__doc__` of their own, so ask the source."""
    if inspect.isclass(value):
        return bool(ast.get_docstring(ast.parse(inspect.getsource(value)).body[0]))
    return bool(value.__doc__)


@dataclass
class Undocumented:
    number: int


def test_every_public_name_loads_and_is_documented():
    names = dict(public_names(sk))
    assert "stresskit.widgets.StressExplorer" in names
    assert not has_own_docstring(Undocumented)
    assert [name for name, value in names.items() if not has_own_docstring(value)] == []


@pytest.mark.filterwarnings("ignore:Widget.*deprecated")
def test_help_shows_short_names_for_arrays():
    assert "R: numpy.typing.ArrayLike | None" in pydoc.plain(pydoc.render_doc(sk.invert))
    for name, value in public_names(sk):
        assert "_SupportsArray" not in pydoc.render_doc(value), name


def test_the_widgets_are_found_from_the_root_of_a_clone():
    # Without site, the editable installation's own finder cannot help.
    code = f"""if True:
        import sys
        sys.path.append({sysconfig.get_path("purelib")!r})
        import stresskit as sk
        print(sk.widgets.__file__, sk.widgets.insar.MogiExplorer.__module__)
    """
    printed = subprocess.check_output([sys.executable, "-S", "-c", code], cwd=ROOT, text=True)
    assert printed.strip() == f"{ROOT / 'widgets' / '__init__.py'} stresskit.widgets._insar_mogi"


def test_mypy_catches_a_wrong_argument_in_a_users_script(tmp_path):
    pytest.importorskip("mypy")
    script = tmp_path / "script.py"
    script.write_text("""
import stresskit as sk
from stresskit.widgets import MapSelector

catalog = sk.datasets.western_washington()
print(sk.invert(catalog, bootstrap=100, R=[0.5]).stress.sigma1.azimuth, sk.__version__)
sk.invert(catalog, bootsrap=100)
sk.invert(catalog).stres
sk.io.hypodd.read_events()
MapSelector(catalog, hight=300)
""")
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", script]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert re.findall(r"script.py:(\d+): error", printed) == ["7", "8", "9", "10"], printed


def test_an_editor_completes_a_function_and_shows_its_arguments():
    jedi = pytest.importorskip("jedi")

    def typing(text):
        return jedi.Script(f"import stresskit as sk\n{text}", project=jedi.Project(ROOT))

    assert "invert" in [found.name for found in typing("sk.inv").complete()]
    assert "verdict" in [found.name for found in typing("sk.invert(events).").complete()]
    (signature,) = typing("sk.invert(").get_signatures()
    assert [each.name for each in signature.params] == [*inspect.signature(sk.invert).parameters]


def test_environment_yml_keeps_step_with_pyproject():
    project = PROJECT["project"]
    extras = [project["optional-dependencies"][name] for name in ("lab", "obspy", "insar", "excel")]
    wanted = {*project["dependencies"], *(need for extra in extras for need in extra)}
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    python, pip, *packages = listed
    assert re.fullmatch(r"python=3\.\d+", python)  # the only form that Binder recognises
    assert python.removeprefix("python=") in SpecifierSet(project["requires-python"])
    assert pip == "pip"
    assert {name.replace("matplotlib-base", "matplotlib") for name in packages} == wanted


def test_binder_links_to_the_one_environment():
    link = ROOT / "binder/environment.yml"
    # On Windows, git writes a symbolic link as a plain file that holds the target's path.
    target = link.readlink() if link.is_symlink() else Path(link.read_text())
    assert target == Path("../environment.yml")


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
