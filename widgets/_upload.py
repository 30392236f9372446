"""Upload a catalogue, and see what was understood of it."""

import io
import warnings
from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets
import pandas as pd
import traitlets

from stresskit.io.catalogs import CATALOG_FORMATS, FRAMES, SOLUTIONS, read_with_format
from stresskit.io.internal import check_size
from stresskit.io.tables import DATE_ORDERS

from ._live import Panel, column, row
from ._text import table_html, value_text

_SYNONYMS = ("csv", "tsv", "meca-d", "meca-z", "meca-y", "meca-t")
_WIDE = {"width": "auto"}


class _FileButton(anywidget.AnyWidget):
    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")


class CatalogUpload(Panel):
    """A button for a file in any format that `read_catalog` knows, with that function's options.

    Parameters
    ----------
    catalog : DataFrame, optional
        The catalogue to use until a file is read.

    Attributes
    ----------
    value
        The catalogue in use: `catalog`, until a file has been read. A file that cannot be read
        leaves it as it is, and shows why.

    Examples
    --------
    >>> import stresskit as sk
    >>> len(sk.widgets.CatalogUpload(sk.datasets.aleutians()).value)
    271
    """

    value = traitlets.Any(None)

    def __init__(self, catalog: pd.DataFrame | None = None) -> None:
        super().__init__()
        self._file: tuple[str, bytes] | None = None
        self._arriving: tuple[Any, bytearray] = None, bytearray()
        self._call: tuple[str, dict[str, Any]] | None = None
        self._build()
        self._show(None)
        self.value = catalog

    def to_code(self) -> str:
        """The line that reads the uploaded file without the widget."""
        if self._call is None:
            raise ValueError("No file has been read yet")
        name, options = self._call
        arguments = [repr(name), *(f"{key}={value!r}" for key, value in options.items())]
        return f"catalog = sk.read_catalog({', '.join(arguments)})"

    def _build(self) -> None:
        self._button = _FileButton()
        self._button.on_msg(self._status.guard(self._receive))
        formats = [format for format in CATALOG_FORMATS if format not in _SYNONYMS]
        self._options = {
            "format": _menu("format", "by content", formats),
            "columns": _box("columns", "Az=strike, Z=depth_m"),
            "date_order": _menu("date_order", "by content", DATE_ORDERS),
            "frame": _menu("frame", "not given", FRAMES),
            "encoding": _box("encoding", "by content"),
            "sheet": _box("sheet", "the only table"),
            "on_error": _menu("on_error", "raise", ["skip"]),
            "solutions": _menu("solutions", SOLUTIONS[0], SOLUTIONS[1:]),
        }
        for control in self._options.values():
            control.observe(self._status.guard(self._read), "value")
        self._summary = ipywidgets.HTML()
        controls = column(self._button, *self._options.values(), flex="0 0 280px")
        self._arrange(row(controls, column(self._summary, flex="1 1 480px")))

    def _receive(self, _button: Any, piece: dict[str, Any], buffers: list[Any]) -> None:
        name, size = piece["name"], piece["size"]
        if piece["start"] == 0:
            self._file, self._arriving = None, (piece["id"], bytearray())
            check_size(size, name)
        transfer, content = self._arriving
        if (piece["id"], piece["start"]) != (transfer, len(content)):
            return  # of a file that another has replaced
        content += b"".join(buffers)
        if len(content) < size:
            self._status.say(f"Uploading {name}…", "busy", len(content) / size)
            self._button.send({"id": transfer, "start": len(content)})
        else:
            self._file, self._arriving = (name, bytes(content)), (None, bytearray())
            self._read()

    def _read(self, _change: Any = None) -> None:
        if self._file is None:
            return
        name, content = self._file
        options = {key: control.value for key, control in self._options.items() if control.value}
        if "columns" in options:
            options["columns"] = _columns(options["columns"])
        file = io.BytesIO(content)
        file.name = name
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            catalog, format, sources = read_with_format(file, **options)
        if catalog.empty:
            raise ValueError(f"{name} has a header, but no events")
        self.value = catalog
        self._call = name, options
        notes = [str(note.message) for note in caught if note.category is UserWarning]
        self._show(catalog, f"{name}, read as {format}", sources, notes)
        self._status.say(self.to_code())

    @traitlets.validate("value")
    def _check_value(self, proposal: Any) -> Any:
        if not isinstance(proposal.value, pd.DataFrame | None):
            raise ValueError(f"value must be a DataFrame, not {type(proposal.value).__name__}")
        return proposal.value

    @traitlets.observe("value")
    def _follow_value(self, change: Any) -> None:
        self._call = None
        self._show(change.new)

    def _show(
        self,
        catalog: pd.DataFrame | None,
        origin: str = "the catalogue that was passed in",
        sources: dict[str, str] | None = None,
        notes: list[str] | None = None,
    ) -> None:
        if catalog is None:
            self._summary.value = '<div class="sk-empty">No catalogue yet. Choose a file.</div>'
            return
        known = [name for name in catalog if name in (sources or catalog)]
        lines = [_facts(catalog[name], (sources or {}).get(name, "")) for name in known[:12]]
        others = [str(name) for name in catalog if name not in known[:12]]
        count = "1 event" if len(catalog) == 1 else f"{len(catalog):,} events"
        parts = [
            f'<div class="sk-empty"><b>In use: {count}</b> of {escape(origin)}</div>',
            table_html(
                ["column", "made from" if sources else "", "least", "greatest", "blank"], lines
            ),
            *([_note(f"Riding along: {_short(', '.join(others), 240)}", "note")] if others else []),
            *(_note(note, "error") for note in notes or ()),
        ]
        self._summary.value = f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _menu(label: str, default: str, others: Iterable[str]) -> ipywidgets.Dropdown:
    options = [(default, ""), *((name, name) for name in others)]  # None would blank the menu
    return ipywidgets.Dropdown(description=label, options=options, layout=_WIDE)


def _box(label: str, example: str) -> ipywidgets.Text:
    return ipywidgets.Text(
        description=label, placeholder=example, continuous_update=False, layout=_WIDE
    )


def _columns(text: str) -> dict[str, str] | list[str]:
    """``Az=strike, Z=depth_m`` or ``strike, dip, rake``; or either as Python spells it."""
    entries = text.strip().removeprefix("columns=").strip("{}[] ").split(",")
    parts = [
        [word.strip(" '\"") for word in entry.rsplit("=" if "=" in entry else ":", 1)]
        for entry in entries
        if entry.strip()
    ]
    if all(len(part) == 1 for part in parts):
        return [name for (name,) in parts]
    if any(len(part) == 1 for part in parts):
        raise ValueError("Write columns as Az=strike, Z=depth_m; or list all: strike, dip, rake")
    return {part[0]: part[1] for part in parts}


def _facts(values: pd.Series, source: str) -> list[str]:
    filled = values.dropna()
    ordered = filled if filled.dtype.kind in "biufM" else filled.astype(str)
    ends = [_short(value_text(end), 20) for end in (ordered.min(), ordered.max())]
    cells = [_short(str(values.name), 20), _short(source, 42), *ends, str(values.isna().sum())]
    return [escape(cell) for cell in cells]


def _short(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def _note(text: str, kind: str) -> str:
    return f'<div class="sk-status sk-{kind}" style="margin-top: 4px">{escape(text)}</div>'
