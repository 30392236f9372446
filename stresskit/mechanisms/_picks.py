"""Tables of P first motions, and what a double couple predicts for them."""

from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._checks import numeric_column, reject_rows, require_columns
from .._types import ArrayLike, Floats, Indices, Mask
from ._axes import Axis, finite_array
from ._planes import normal_and_slip

PICKS = "table of picks"

_SPELLINGS = {
    1: ["+", "u", "c", "up", "compression", "compressional", "positive"],
    -1: ["-", "d", "down", "dilatation", "dilatational", "dilation", "negative"],
    0: ["", "?", "x", "undecidable"],
}
_SIGN_OF = {word: sign for sign, words in _SPELLINGS.items() for word in words}
_DASHES = str.maketrans("−–—", "---")


def polarity_signs(values: pd.Series) -> Floats:
    """+1 for up, −1 for down, 0 for no reading, and NaN for what is not understood."""
    codes, spellings = pd.factorize(values)
    return np.array([*map(_sign, spellings), 0.0])[codes]  # a blank has the code −1


def _sign(value: Any) -> float:
    text = str(value).strip().lower().translate(_DASHES)
    if text in _SIGN_OF:
        return _SIGN_OF[text]
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return np.nan
    return number if number in (-1, 0, 1) else np.nan


def checked_polarities(picks: pd.DataFrame) -> Floats:
    require_columns(picks, ["polarity"], PICKS)
    signs = polarity_signs(picks["polarity"])
    reject_rows(picks, "polarity", np.isnan(signs), "1 or -1, U or D, C or D, + or -, or blank")
    return signs


def require_picks(picks: Any, columns: list[str]) -> None:
    if not isinstance(picks, pd.DataFrame):
        raise ValueError(
            f"The picks must be a pandas DataFrame, not {type(picks).__name__}; "
            "read_polarities makes one from a file or an ObsPy catalogue"
        )
    require_columns(picks, columns, PICKS)


def station_names(table: pd.DataFrame) -> NDArray[np.object_]:
    """Station codes in the form in which tables are matched: without padding, in capitals."""
    reject_rows(table, "station", table["station"].isna().to_numpy(), "given")
    return table["station"].astype(str).str.strip().str.upper().to_numpy(object)


def column_or(table: pd.DataFrame, column: str, default: float, low: float, high: float) -> Floats:
    """An optional numeric column, with `default` for its blanks."""
    if column not in table:
        return np.full(len(table), default)
    filled = table[[column]].astype(object).mask(table[[column]].isna(), default)
    return numeric_column(filled, column, low, high)


class Readings(NamedTuple):
    """The picks that count: those with a polarity and a weight. `row` is their position."""

    row: Indices
    azimuth: Floats
    takeoff: Floats
    sign: Floats
    weight: Floats

    @classmethod
    def from_picks(cls, picks: pd.DataFrame) -> Self:
        require_picks(picks, ["polarity"])
        if "station" in picks and "takeoff" not in picks and "azimuth" not in picks:
            raise ValueError("The picks have no azimuth and takeoff; trace_rays adds them")
        require_columns(picks, ["azimuth", "takeoff"], PICKS)
        sign, weight = checked_polarities(picks), column_or(picks, "weight", 1.0, 0, np.inf)
        row = np.flatnonzero((sign != 0) & (weight > 0))
        used = picks.iloc[row]
        azimuth = numeric_column(used, "azimuth", -360, 720)
        return cls(row, azimuth, numeric_column(used, "takeoff", 0, 180), sign[row], weight[row])

    @classmethod
    def of_one_event(cls, picks: pd.DataFrame) -> Self:
        readings = cls.from_picks(picks)
        if "event_id" in picks and (count := picks["event_id"].nunique()) > 1:
            raise ValueError(f"The picks belong to {count} events; select the rows of one event_id")
        return readings

    def take(self, positions: Indices) -> Self:
        return type(self)(*(values[positions] for values in self))  # type: ignore[arg-type]

    def wrong(self, plane: tuple[float, float, float]) -> Mask:
        """Which polarities the mechanism contradicts. One on a nodal plane is not wrong."""
        return self.sign * p_radiation(*plane, self.azimuth, self.takeoff) < -1e-9


def p_radiation(
    strike: ArrayLike, dip: ArrayLike, rake: ArrayLike, azimuth: ArrayLike, takeoff: ArrayLike
) -> Any:
    """Predict the P wave that a double couple sends along a ray.

    Parameters
    ----------
    strike, dip, rake : array_like
        Either nodal plane, in degrees.
    azimuth : array_like
        The direction from the source to the station, in degrees clockwise from north.
    takeoff : array_like
        The ray's angle at the source, in degrees from straight down.

    Returns
    -------
    float or ndarray
        The amplitude, from −1 to 1. It is positive where the first motion is up.

    Examples
    --------
    >>> float(p_radiation(0, 45, 90, azimuth=0, takeoff=0).round(6))  # below a thrust
    1.0
    """
    normal, slip = normal_and_slip(strike, dip, rake)
    ray = Axis(azimuth, 90 - finite_array("takeoff", takeoff, 0, 180)).vector
    return 2 * np.sum(ray * normal, axis=-1) * np.sum(ray * slip, axis=-1)
