"""Catalogues from any source, in one pass: bytes, text, a table's rows, mechanisms."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import check_choice
from ..._types import Mask
from ..tables import (
    CATALOG,
    DATE_ORDERS,
    DEGREE_SIGN,
    Columns,
    Naming,
    Rows,
    Standardizer,
    load_rows,
)
from . import _focmec, _quakeml
from ._descriptions import FRAMES, find_descriptions
from ._faults import read_faults
from ._formats import CATALOG_FORMATS, parse_catalog
from ._mechanism import read_planes
from ._repeats import one_row_an_event

SOLUTIONS = ("preferred", "all")

_EXAMPLE = 'columns=["strike", "dip", "rake"] or columns=["dip_direction", "dip", "rake"]'
_YES = ("true", "t", "yes", "y", "1", "1.0")
_UNCERTAINTIES = ("fault_plane_uncertainty", "aux_plane_uncertainty")
_NO = ("false", "f", "no", "n", "0", "0.0", "", "nan")


def read_catalog(
    source: Any,
    *,
    format: str | None = None,
    columns: Columns = None,
    on_error: str = "raise",
    date_order: str | None = None,
    frame: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    solutions: str = "preferred",
) -> pd.DataFrame:
    """Read focal mechanisms, or faults measured in the field, as a catalogue.

    Parameters
    ----------
    source : path, open file, DataFrame or ObsPy catalogue
        A file may be gzipped, and at most 500 MB, packed or unpacked.
    format : str, optional
        It is recognised from the content unless given: "table" (or "csv"), "xlsx", "faults", "ndk",
        "cmtsolution", "meca" (or one of GMT's conventions, such as "meca-a"), "quakeml", "isc",
        "scedc", "fnet", "focmec", "fpfit", "hash", "skhash", "msatsi" or "fmsi".
    columns : dict or list, optional
        A dictionary from the file's names to stresskit's, which may carry a unit, such as
        ``{"Az": "dip_direction", "Z": "depth_m"}``; or a list that names every column in order.
    on_error : {"raise", "skip"}
        "raise" stops at a row whose mechanism or weight is bad; "skip" leaves such rows out and
        warns. Any other value that cannot be read becomes blank, with a warning.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year in dates such as 01/02/03.
    frame : {"ned", "use", "enu", "nwu"}, optional
        Where x, y and z of a moment tensor point: "ned" is north, east, down, and so on.
    encoding : str, optional
        The code page of a file that is not Unicode, such as "cp1251".
    sheet : str, optional
        The sheet to read, in a workbook with several tables.
    solutions : {"preferred", "all"}
        Whether to keep one row or every row of an event that is given more than once.

    Returns
    -------
    DataFrame
        ``strike``, ``dip`` and ``rake`` in degrees, and where known ``event_id``, ``time`` (UTC),
        ``longitude``, ``latitude``, ``depth_km``, ``magnitude``, ``weight`` and ``fault_known``.
        Other columns are kept.

    Examples
    --------
    >>> from io import StringIO
    >>> read_catalog(StringIO("Depth (m);Dip direction;Dip;Rake\\n8500;120;60,5;270"))
       depth_km  strike   dip  rake
    0       8.5    30.0  60.5 -90.0
    """
    options = format, columns, on_error, date_order, frame, encoding, sheet, solutions
    return read_with_format(source, *options)[0]


def read_with_format(
    source: Any,
    format: str | None = None,
    columns: Columns = None,
    on_error: str = "raise",
    date_order: str | None = None,
    frame: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    solutions: str = "preferred",
) -> tuple[pd.DataFrame, str, dict[str, str]]:
    """The catalogue, its format, and the columns that each of its own was made of."""
    check_options(on_error, date_order)
    check_choice("solutions", solutions, SOLUTIONS)
    if format is not None:
        check_choice("format", format, CATALOG_FORMATS)
    if frame is not None:
        check_choice("frame", frame, FRAMES)
    naming = Naming(CATALOG, columns, _EXAMPLE, date_order)
    if _quakeml.is_obspy(source):
        rows = _quakeml.mechanism_rows(source, "The ObsPy catalogue")
    else:
        rows = load_rows(source, naming, partial(parse_catalog, format=format), encoding, sheet)
    standard = _mechanisms(rows, naming, frame, date_order)
    choose = _focmec.mean_solutions if rows.format == "focmec" else one_row_an_event
    catalog = standard.table(
        on_error, lambda table: table if solutions == "all" else choose(table, rows.notes)
    )
    if not isinstance(source, pd.DataFrame):
        catalog = catalog.reset_index(drop=True)
    return catalog, rows.format, standard.sources


def _mechanisms(
    rows: Rows, naming: Naming, frame: str | None, date_order: str | None
) -> Standardizer:
    standard = Standardizer(rows, naming)
    # A first-motion fit keeps the events that it could not fit, with no mechanism and no weight.
    unfitted = np.zeros(len(rows.table), bool)
    if "weight" in standard.roles:
        unfitted = rows.parse(standard.column("weight").name)[0] == 0
    faults = read_faults(standard)
    descriptions = find_descriptions(rows, standard.roles, frame, faults and faults.description)
    planes, share = read_planes(rows, standard.roles, descriptions, unfitted)
    first = descriptions[0]
    sources = faults.sources if faults else [[name] for name in first.names]
    for at, angle in enumerate(["strike", "dip", "rake"]):
        replaces = first.kind == "plane"
        standard.put({angle: planes[at]}, sources[at] if replaces else first.names, replaces)
    if faults and faults.known and "fault_known" not in standard.roles:
        standard.put({"fault_known": np.ones(len(rows.table), bool)}, [])
    if share is not None and "double_couple_share" not in rows.table:
        standard.put({"double_couple_share": share}, [])
    standard.put_event(date_order)
    if "fault_known" in standard.roles:
        name = standard.column("fault_known").name
        standard.put({"fault_known": _flags(rows, name)}, [name])
    _put_quality(standard)
    return standard


def _put_quality(standard: Standardizer) -> None:
    """HASH's measures of quality under the names that its own files get, beside the table's."""
    rows = standard.rows
    for role in filter(standard.roles.__contains__, _UNCERTAINTIES):
        if role not in rows.table:
            name = standard.roles[role].name
            with rows.optional():
                degrees = rows.numbers(name, 0, 180, suffixes=DEGREE_SIGN)
            standard.put({role: degrees}, [name], spend=standard.roles[role].rank[0] < 0)
        if "quality" not in rows.table and "Quality" in rows.table:
            standard.put({"quality": rows.table["Quality"]}, ["Quality"], spend=False)


def check_options(on_error: str, date_order: str | None) -> None:
    check_choice("on_error", on_error, ("raise", "skip"))
    if date_order is not None:
        check_choice("date_order", date_order, DATE_ORDERS)


def _flags(rows: Rows, column: str) -> Mask:
    cells = rows.table[column]
    if cells.dtype == bool:
        return cells.to_numpy()
    words = pd.Series(cells.to_numpy(object, na_value="")).astype(str).str.strip().str.lower()
    rows.reject(~words.isin(_YES + _NO).to_numpy(), column, "true or false")
    return words.isin(_YES).to_numpy()
