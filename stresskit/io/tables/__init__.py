"""Any text or workbook to a table: its header, rows, numbers and times."""

from ._columns import Column, Columns, Naming, listing, unique_names
from ._csv import csv_bytes, iso_times
from ._delimited import head_lines, read_delimited
from ._header import find_header
from ._load import load_rows
from ._rows import (
    BLANKS,
    NUMBER,
    Line,
    Rows,
    as_numbers,
    data_lines,
    fields,
    identifiers,
    mostly,
    quoted,
    rows_from_lines,
    solution_numbers,
)
from ._spellings import (
    CATALOG,
    DEGREE_SIGN,
    DEGREES,
    KILOMETRES,
    POLARITIES,
    TENSOR_NED,
    TENSOR_USE,
    TENSOR_XYZ,
)
from ._standard import Standardizer
from ._times import DATE_ORDERS, parse_times
