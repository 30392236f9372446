"""Sphinx's settings. `build.py` lays out the sources that they apply to."""

import inspect
from functools import cached_property
from typing import Any

from ipywidgets import Widget

import stresskit

project, release = "stresskit", stresskit.__version__
author = copyright = "The stresskit developers"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]

nb_execution_mode = "off"  # `build.py` has run them, since the gallery needs their figures first
nb_merge_streams = True
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

default_role = "literal"
autodoc_typehints = "none"  # the docstrings give the types in plainer words
autosummary_generate = False
napoleon_custom_sections, napoleon_use_rtype = [("Attributes", "params_style")], False

html_theme, html_title = "sphinx_book_theme", "stresskit"
html_theme_options = {"use_download_button": False, "navbar_persistent": []}
html_context = {"default_mode": "light"}
html_css_files = ["style.css"]
html_copy_source = False


def skip_fields(_app: Any, _kind: str, _name: str, member: Any, skip: bool, _options: Any) -> bool:
    """A class's docstring lists its fields already."""
    is_own = inspect.isroutine(member) or isinstance(member, property | cached_property)
    return skip or not is_own or type(member).__name__ == "_tuplegetter"


def widget_signature(_app: Any, kind: str, _name: str, value: Any, *_: Any) -> Any:
    """Sphinx would show the arguments of the ``__new__`` that widgets inherit."""
    if kind == "class" and issubclass(value, Widget):
        own = list(inspect.signature(value.__init__).parameters.values())[1:]
        return str(inspect.Signature([it.replace(annotation=it.empty) for it in own])), None
    return None


def setup(app: Any) -> None:
    app.connect("autodoc-process-signature", widget_signature)
    app.connect("autodoc-skip-member", skip_fields)
