"""Values and tables as the widgets show them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from stresskit._geo import longitude_text


def value_text(value: Any) -> str:
    """A catalogue's cell in few characters. It is not escaped."""
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}" if value == value.normalize() else f"{value:%Y-%m-%d %H:%M:%S}"
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else f"{value:.6g}"
    return "" if value is pd.NaT or value is pd.NA else str(value)


def place_text(coordinate: pd.Series, value: Any) -> str:
    """A place along an ordering in its units, as exact as the whole span deserves."""
    span = coordinate.iloc[-1] - coordinate.iloc[0]
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d %H:%M}" if span < pd.Timedelta(days=30) else f"{value:%Y-%m-%d}"
    value = round(value, max(2 - int(np.floor(np.log10(span or 1))), 0)) + 0.0
    if coordinate.name == "longitude":
        return longitude_text(value)
    if coordinate.name == "latitude":
        return f"{abs(value):g}°{'S' if value < 0 else 'N'}"
    return f"{value:.10g} km" if str(coordinate.name).endswith("_km") else f"{value:.10g}"


def caption(html: str) -> str:
    return f'<div class="sk-caption">{html}</div>'


def badge(verdict: str) -> str:
    return f'<span class="sk-badge sk-{verdict.split()[0]}">{verdict}</span>'


def p_text(p_value: float) -> str:
    return "&lt; 0.001" if p_value < 0.001 else f"{p_value:.3f}"


def table_html(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """A table of ready HTML: users' text must be escaped first."""

    def line(cells: Iterable[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line(cells, "td") for cells in rows)
    return (
        f'<table class="sk-table"><thead>{line(header, "th")}</thead><tbody>{body}</tbody></table>'
    )
