"""SKHASH's output (Skoumal et al. 2024): a CSV table, with a row for each solution."""

from collections.abc import Sequence

from . import _table
from ._columns import Naming
from ._rows import Rows, solution_numbers
from ._spellings import CATALOG


def matches(names: Sequence[str]) -> bool:
    lower = {name.lower() for name in names}
    return {"event_id", "prob_mech", "mult_solution_flag"} <= lower and "solution" not in lower


def read(text: str, name: str) -> Rows:
    rows = _table.read(text, name, Naming(CATALOG))
    for column in rows.table.columns:
        if column.lower() == "event_id":
            rows.table["solution"] = solution_numbers(rows.table[column])
    return rows
