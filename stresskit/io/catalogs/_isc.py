"""The ISC Bulletin's search for mechanisms: a CSV table within a page, a row for each author."""

import re

from ..tables import CATALOG, Naming, Rows, read_delimited, solution_numbers

_HEADER = re.compile(r'(?im)^[ #"]*EVENT_?ID[ "]*([,;\t])[ "]*AUTHOR\b.*\bCENTROID\b.*\bRAKE\b')
_END = re.compile(r"(?m)^\s*(?:STOP\b|Agencies whose data)")
_TAG = re.compile(r"<[^<>\n]*>")


def matches(text: str) -> bool:
    return _HEADER.search(_TAG.sub("", text[:30_000])) is not None


def read(text: str, name: str) -> Rows:
    text = _TAG.sub("", text)  # of a page that was saved from the browser
    header = _HEADER.search(text)
    if header is None:
        raise ValueError(f"{name} lacks the header of the ISC's table, 'EVENT_ID,AUTHOR,DATE...'")
    end = _END.search(text, header.end())
    above = "\n" * text.count("\n", 0, header.start())  # so that errors name the file's own lines
    table = text[header.start() : end.start() if end else None]
    rows = read_delimited(above + table, name, Naming(CATALOG))
    rows.table["solution"] = solution_numbers(rows.table.iloc[:, 0])
    rows.lists_all_events = True
    return rows
