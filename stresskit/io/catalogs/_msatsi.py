"""MSATSI's input: the indices of a grid point, then dip direction, dip and rake."""

from collections.abc import Sequence

import numpy as np

from ..tables import Line, Rows, as_numbers, data_lines, fields, mostly, rows_from_lines

_GRID = {5: ["grid_x", "grid_y"], 7: ["grid_x", "grid_y", "grid_z", "grid_t"]}


def _grid(lines: Sequence[Line]) -> list[str]:
    return _GRID[7 if mostly(len(fields(line)) == 7 for _, line in lines[:300]) else 5]


def matches(lines: Sequence[Line]) -> bool:
    """Whether small whole numbers, shared by several events, stand before three angles."""
    count = len(_grid(lines))
    values = as_numbers(lines, count + 3)
    indices = values[:, :count]
    on_grid = ((indices >= 0) & (indices < 100) & (indices == np.round(indices))).all(axis=1)
    points = np.unique(indices[on_grid], axis=0)
    return (
        mostly(len(fields(line)) == count + 3 for _, line in lines)
        and mostly(on_grid & (values[:, -2] >= 0) & (values[:, -2] < 100))
        and 2 * len(points) <= len(lines)
        and bool(points.min() <= 1)
    )


def read(text: str, name: str) -> Rows:
    lines = data_lines(text)
    grid = _grid(lines)
    columns = [*grid, "dip_direction", "dip", "rake"]
    rows = rows_from_lines(lines, fields, columns, name, f"MSATSI's {', '.join(columns)}")
    for column in grid:
        indices = rows.numbers(column, -1e9, 1e9, required=True)
        rows.reject(indices > np.floor(indices), column, "a whole number")
        rows.table[column] = np.nan_to_num(indices).astype(int)
    return rows
