"""The first steps of every reader of tables: a source becomes bytes, then text, then rows."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from .._text import decode, read_content, source_name
from . import _excel
from ._columns import Naming, unique_names
from ._delimited import read_delimited
from ._rows import Rows

Parser = Callable[[str, str, Naming], Rows]


def load_rows(
    source: Any, naming: Naming, parse: Parser, encoding: str | None, sheet: str | None
) -> Rows:
    """The rows of a DataFrame or a workbook, or those that `parse` finds in any other file."""
    if isinstance(source, pd.DataFrame):
        names = [" ".join(map(str, c)) if isinstance(c, tuple) else c for c in source.columns]
        return Rows(source.copy().set_axis(unique_names(names), axis=1), "The table", "row")
    content, name = read_content(source), source_name(source)
    if isinstance(content, bytes) and _excel.matches(content):
        rows = read_delimited(_excel.table_text(content, name, naming, sheet), name, naming, "row")
        rows.format = "xlsx"
        return rows
    text = decode(content, name, encoding)
    if not text or text.isspace():
        raise ValueError(f"{name} is empty")
    return parse(text, name, naming)
