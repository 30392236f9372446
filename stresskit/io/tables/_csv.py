"""Tables out, as CSV."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ._delimited import FORMULA


def csv_bytes(table: pd.DataFrame) -> bytes:
    """CSV that a spreadsheet opens rightly: text in quotes, and never taken for a formula."""
    columns = [_csv_column(column) for _, column in table.items()]
    names = [_guarded(str(name)) for name in table.columns]
    header = ",".join(name if re.fullmatch(r"\w+", name) else _in_quotes(name) for name in names)
    rows = map(",".join, zip(*columns, strict=True))
    text = "\n".join([header, *rows]) + "\n"
    # Without the mark, Excel reads UTF-8 as the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _csv_column(column: pd.Series) -> list[str]:
    if column.dtype.kind == "M":
        return [text or "" for text in iso_times(column)]
    blank = column.isna().tolist()
    return [
        "" if gap else _csv_cell(cell) for cell, gap in zip(column.tolist(), blank, strict=True)
    ]


def _csv_cell(cell: Any) -> str:
    return str(cell) if pd.api.types.is_number(cell) else _in_quotes(_guarded(str(cell)))


def iso_times(column: pd.Series) -> list[str | None]:
    """Times in UTC, with as many decimals as they need."""
    times = pd.to_datetime(column, utc=True).dt.tz_localize(None).to_numpy()
    unit = next(
        (
            u
            for u in ("s", "ms", "us")
            if ((times.astype(f"M8[{u}]") == times) | np.isnat(times)).all()
        ),
        "ns",
    )
    texts = np.datetime_as_string(times, unit, timezone="UTC").tolist()  # type: ignore[call-overload]
    return [None if text == "NaT" else text for text in texts]


def _guarded(text: str) -> str:
    return f"'{text}" if re.match(FORMULA, text) else text


def _in_quotes(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
