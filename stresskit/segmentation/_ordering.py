"""Events lined up by a column or along a profile, and the places where that line may be cut."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import check_number, numeric_column, require_columns
from .._geo import continuous_longitude, longitude_near
from .._times import check_time, time_column
from .._types import Indices
from ._profile import Profile

Along = str | Profile | Iterable[tuple[float, float]]


class Ordering(NamedTuple):
    """Row numbers in order, and their coordinate: times, continuous longitudes, or numbers."""

    rows: Indices
    coordinate: pd.Series

    @property
    def cuts(self) -> Indices:
        """The counts of events after which the line may be cut: never inside a tie."""
        values = self.coordinate.array
        return np.flatnonzero(values[1:] != values[:-1]) + 1

    def among(self, kept: np.ndarray) -> "Ordering":
        """Only the rows of the catalogue that are `kept`."""
        return Ordering(self.rows[kept[self.rows]], self.coordinate[kept[self.rows]])

    def position(self, cut: int) -> Any:
        """Halfway between the events on either side of a cut."""
        before, after = self.coordinate.iloc[cut - 1], self.coordinate.iloc[cut]
        middle = before + (after - before) / 2
        return middle if middle > before else after

    def positions(self, given: Any) -> list[Any]:
        """A user's boundaries, sorted and written as the coordinate is."""
        values = [given] if isinstance(given, str) or not np.iterable(given) else list(given)
        if isinstance(self.coordinate.dtype, pd.DatetimeTZDtype):
            return sorted(check_time("A boundary", value) for value in values)
        numbers = np.array([check_number("A boundary", value) for value in values])
        if self.coordinate.name == "longitude":
            numbers = longitude_near(numbers, self.coordinate.iloc[[0, -1]].mean())
        return sorted(numbers.tolist())

    def edges(self, positions: list[Any], fewest: int = 0) -> Indices:
        """0, the count of events before each position, and the count of all."""
        inner = [int((self.coordinate < position).sum()) for position in positions]
        edges = np.array([0, *inner, len(self.rows)])
        if (short := np.diff(edges) < fewest).any():
            limits, first = ["the start", *positions, "the end"], int(short.argmax())
            raise ValueError(
                f"Too few events from {position_text(limits[first])} to "
                f"{position_text(limits[first + 1])}: {np.diff(edges)[first]}, where a segment "
                f"needs at least {fewest}"
            )
        return edges

    def labels(self, positions: list[Any]) -> Indices:
        """The segment of each row of the catalogue, which must all be here."""
        sizes, labels = np.diff(self.edges(positions)), np.empty(len(self.rows), np.intp)
        labels[self.rows] = np.repeat(np.arange(len(sizes)), sizes)
        return labels

    def position_column(self, positions: list[Any]) -> pd.Series:
        is_time = isinstance(self.coordinate.dtype, pd.DatetimeTZDtype)
        kind = "datetime64[us, UTC]" if is_time else float
        return pd.Series(positions, dtype=None if positions else kind)

    def boundary_table(
        self, positions: list[Any], intervals: list[tuple[int, int]] | None, **numbers: Any
    ) -> pd.DataFrame:
        """`intervals` are first and last cuts; boundaries that a user gave have none."""
        # From the last event that is surely before the boundary to the first that is surely after.
        at, kind = self.coordinate.iloc, self.coordinate.dtype
        limits = [(at[low - 1], at[high]) for low, high in intervals or []]
        lows, highs = zip(*limits, strict=True) if limits else ([None] * len(positions),) * 2
        return pd.DataFrame(
            {
                "position": self.position_column(positions),
                **{name: pd.Series(values, dtype=float) for name, values in numbers.items()},
                "position_low": pd.Series(lows, dtype=kind),
                "position_high": pd.Series(highs, dtype=kind),
            }
        )


def ordering(catalog: pd.DataFrame, along: Along) -> Ordering:
    along = column_or_profile(along)
    if isinstance(along, Profile):
        coordinate = pd.Series(along.distance(catalog), name="distance_km")
    else:
        coordinate = pd.Series(_column(catalog, along), name=along)
    rows = coordinate.argsort(kind="stable").to_numpy()
    return Ordering(rows, coordinate.iloc[rows].reset_index(drop=True))


def order_events(catalog: pd.DataFrame, along: Along) -> pd.DataFrame:
    """Sort a catalogue as `segment` does. Events that tie keep their order.

    Parameters
    ----------
    catalog : DataFrame
        The events.
    along : str, Profile or list of (longitude, latitude)
        The column, or the line on the map, that orders them.

    Returns
    -------
    DataFrame
        The sorted rows. Longitudes are rewritten to grow eastward across 180°, and a profile adds
        ``distance_km``.

    Examples
    --------
    >>> import stresskit as sk
    >>> ordered = sk.segmentation.order_events(sk.datasets.aleutians(), "longitude")
    >>> ordered["longitude"].is_monotonic_increasing
    True
    """
    rows, coordinate = ordering(catalog, along)
    return catalog.iloc[rows].assign(**{str(coordinate.name): coordinate.array})


def column_or_profile(along: Along) -> str | Profile:
    if isinstance(along, str | Profile):
        return along
    if isinstance(along, pd.Series) or not np.iterable(along):
        raise ValueError(
            "along must be a column's name, or a profile's (longitude, latitude) vertices"
        )
    return Profile(along)


def position_text(position: Any) -> str:
    if isinstance(position, pd.Timestamp):
        return f"{position:%Y-%m-%d %H:%M}"
    return (
        position if isinstance(position, str) else f"{position:.{6 if abs(position) < 1e3 else 9}g}"
    )


def _column(catalog: pd.DataFrame, name: str) -> Any:
    require_columns(catalog, [name])
    column = catalog[name]
    is_time = pd.api.types.is_datetime64_any_dtype(column)
    if is_time or (name == "time" and not pd.api.types.is_numeric_dtype(column)):
        return time_column(catalog, name).array
    values = numeric_column(catalog, name)
    # Rounded, so that one meridian written in two ranges is still a tie.
    return continuous_longitude(values).round(10) if name == "longitude" else values
