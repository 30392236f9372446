"""SKHASH's output (Skoumal et al. 2024): a CSV table, with a row for each solution."""

from collections.abc import Sequence

from ..tables import CATALOG, Naming, Rows, read_delimited, solution_numbers


def matches(names: Sequence[str]) -> bool:
    lower = {name.lower() for name in names}
    return {"event_id", "prob_mech", "mult_solution_flag"} <= lower and "solution" not in lower


def read(text: str, name: str) -> Rows:
    rows = read_delimited(text, name, Naming(CATALOG))
    for column in rows.table.columns:
        if column.lower() == "event_id":
            rows.table["solution"] = solution_numbers(rows.table[column])
    return rows
