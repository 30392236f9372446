"""The magnitude of completeness and the Gutenberg–Richter b-value."""

import warnings
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._checks import check_choice, check_number, check_repeats, numeric_column, resolve_seed
from .._display import Displayed
from .._progress import progress
from .._types import ArrayLike, Floats
from ._inputs import as_table
from ._precision import UNIT, Integers, coarser_grid, common_step, placeholders

_METHODS = ("stability", "curvature")
_CUTOFF_STEP = 1_000
_CURVATURE_CORRECTION = 2_000
_STABLE_RANGE = 5_000
_FEWEST_FOR_SEARCH = 25
_FEW_EVENTS = 50


@dataclass(frozen=True, repr=False, eq=False)
class BValue(Displayed):
    """The result of `b_value`: the Gutenberg–Richter law, log10 N(≥ M) = a − b M.

    Attributes
    ----------
    b, b_error : float
        The slope, and its standard error.
    a : float
        The logarithm of the number of events that the law gives from magnitude 0 up.
    completeness, completeness_error : float
        The lowest magnitude used, and its standard error, which is 0 if it was given.
    count : int
        The number of events at or above the completeness.
    bin_width : float
        The step to which the magnitudes are rounded, or 0 if they are not.
    magnitudes : ndarray
        The magnitudes of all events that have one, complete or not.

    Examples
    --------
    >>> fit = b_value([1.0] * 90 + [2.0] * 9 + [3.0], completeness=1)
    >>> round(fit.b, 1), fit.count, fit.bin_width
    (1.0, 100, 1.0)
    """

    b: float
    b_error: float
    a: float
    completeness: float
    completeness_error: float
    count: int
    bin_width: float
    magnitudes: Floats = field(repr=False)

    def _summary(self) -> dict[str, str]:
        spread = f" ± {self.completeness_error:.2f}" if self.completeness_error > 0 else ""
        return {
            "b": f"{self.b:.2f} ± {self.b_error:.2f}",
            "a": f"{self.a:.2f}",
            "completeness": f"{self.completeness:.2f}{spread}",
            "events used": f"{self.count:,} of {len(self.magnitudes):,}",
            "magnitudes rounded to": f"{self.bin_width:g}" if self.bin_width else "not rounded",
        }


class _Histogram(NamedTuple):
    """Distinct magnitudes in rising order, their counts, and the step they are rounded to."""

    values: Integers
    counts: Integers
    width: int
    first_whole_bin: int | None = None  # if rounding left the lowest one partly empty

    def lowest_from(self, cutoff: Any) -> Any:
        """The lowest magnitude at or above `cutoff` that the rounding allows."""
        return cutoff + (self.values[0] - cutoff) % max(self.width, 1)

    def in_whole_bins(self, cutoff: int) -> int:
        return cutoff if self.first_whole_bin is None else max(cutoff, self.first_whole_bin)

    def estimate(self, cutoff: Any) -> tuple[Any, Any, Any]:
        """b, its error and the count of events, at one cutoff or an array of them."""
        magnitudes, start = self.values / UNIT, np.searchsorted(self.values, cutoff)
        count, total, squares = (
            np.append(np.cumsum((self.counts * magnitudes**power)[::-1])[::-1], 0.0)[start]
            for power in range(3)
        )
        width = self.width / UNIT
        with np.errstate(divide="ignore", invalid="ignore"):
            mean = total / count
            excess = np.round(mean - self.lowest_from(cutoff) / UNIT, 12)
            beta = np.log1p(width / excess) / width if width else 1 / excess
            mean_error = np.sqrt(np.maximum(squares / count - mean**2, 0) / (count - 1))
            beta_error = mean_error / (excess * (excess + width))
        return beta / np.log(10), beta_error / np.log(10), count


def completeness(
    catalog: Any, *, method: str = "stability", bin_width: float | None = None
) -> float:
    """Estimate the magnitude above which a catalogue misses no events.

    Parameters
    ----------
    catalog : DataFrame or array
        At least 25 events with a column ``magnitude``, or the magnitudes themselves.
    method : {"stability", "curvature"}
        "stability" takes the lowest cutoff above which b stops changing (Cao & Gao 2002; Woessner &
        Wiemer 2005). "curvature" takes the commonest magnitude plus 0.2, and needs fewer events.
    bin_width : float, optional
        The step to which the magnitudes are rounded; see `b_value`.

    Returns
    -------
    float
        The magnitude of completeness.

    Examples
    --------
    >>> completeness(np.repeat([0.9, 1.0, 1.1, 1.2], [5, 20, 15, 10]), method="curvature")
    1.2
    """
    check_choice("method", method, _METHODS)
    histogram = _histogram(_magnitudes(catalog), bin_width)
    return float(histogram.lowest_from(_checked_cutoff(histogram, method)) / UNIT)


def b_value(
    catalog: Any,
    *,
    completeness: float | str = "stability",
    bin_width: float | None = None,
    bootstrap: int = 200,
    seed: int | None = None,
) -> BValue:
    """Estimate how quickly earthquakes get rarer with magnitude, by maximum likelihood.

    Parameters
    ----------
    catalog : DataFrame or array
        Events with a column ``magnitude``, or the magnitudes themselves. A spike at a value that
        stands for "none", such as 0.0, is left out with a warning.
    completeness : float, "stability" or "curvature"
        The lowest magnitude to use, or a method of the function `completeness` to find it. The
        error of b then includes that of the completeness.
    bin_width : float, optional
        The step to which the magnitudes are rounded. By default it is found from them; of mixed
        precisions the coarsest is taken, with a warning.
    bootstrap : int
        The number of resamples that give the errors, if the completeness is not given.
    seed : int, optional
        Fixes the resamples.

    Returns
    -------
    BValue
        The slope b, the level a and the completeness.

    Examples
    --------
    >>> magnitudes = np.round(0.95 + np.random.default_rng(0).exponential(0.434, 5000), 1)
    >>> round(b_value(magnitudes, completeness=1.0).b, 1)
    1.0
    """
    magnitudes = _magnitudes(catalog)
    histogram, bootstrap = _histogram(magnitudes, bin_width), check_repeats("bootstrap", bootstrap)
    if isinstance(completeness, str):
        check_choice("completeness", completeness, _METHODS)
        cutoff = _checked_cutoff(histogram, completeness)
    else:
        cutoff = round(check_number("completeness", completeness, -10, 10) * UNIT)
        _warn_if_below_data(histogram, cutoff)
        cutoff = histogram.in_whole_bins(cutoff)
    b, error, count = map(float, histogram.estimate(cutoff))
    lowest = float(histogram.lowest_from(cutoff) / UNIT)
    _check_estimate(error, int(count), lowest)
    cutoff_error = 0.0
    if isinstance(completeness, str):
        spread, cutoff_error = _bootstrap_errors(histogram, completeness, bootstrap, seed)
        error = float(np.fmax(error, spread))
    a, width = float(np.log10(count) + b * lowest), histogram.width / UNIT
    return BValue(b, error, a, lowest, cutoff_error, int(count), width, magnitudes)


def _magnitudes(catalog: ArrayLike) -> Floats:
    # Catalogues write an unknown magnitude as −9 or −999, or as 99.
    magnitudes = numeric_column(as_table(catalog, "magnitude"), "magnitude", -8.9, 10)
    if len(magnitudes) == 0:
        raise ValueError("The catalogue has no events")
    if (absent := placeholders(_whole(magnitudes))).all():
        raise ValueError(f"No magnitude is known: they are {magnitudes[0]:g} or the like")
    if absent.any():
        shown = " or ".join(f"{value:g}" for value in np.unique(magnitudes[absent])[:3])
        warnings.warn(
            f"Left out {absent.sum():,} magnitudes of {shown}, which seems to stand for 'none'",
            stacklevel=3,
        )
    return magnitudes[~absent]


def _whole(magnitudes: Floats) -> Integers:
    return np.round(magnitudes * UNIT).astype(np.int64)


def _histogram(magnitudes: Floats, bin_width: float | None) -> _Histogram:
    whole = _whole(magnitudes)
    step = width = common_step(whole)
    origin, first_whole_bin = 0, None
    if bin_width is not None:
        step = round(check_number("bin_width", bin_width, 0, 1) * UNIT)
    elif grid := coarser_grid(whole):
        step, origin = grid
        warnings.warn(
            f"The magnitudes are of mixed precision, so all are rounded to {step / UNIT:g}, as "
            "many already are. Give bin_width= to choose the step.",
            stacklevel=3,
        )
    if step and width % step:
        smallest, whole = whole.min(), origin + _rounded(whole - origin, step)
        if smallest > whole.min() - step / 4:
            first_whole_bin = int(whole.min() + step)
    values, counts = np.unique(whole, return_counts=True)
    return _Histogram(values, counts, step if step > 1 else 0, first_whole_bin)


def _rounded(whole: Integers, step: int) -> Integers:
    return (whole + step // 2) // step * step


def _cutoff(histogram: _Histogram, method: str) -> tuple[int, bool]:
    """The completeness, and whether `method` found it; if not, it is that of "curvature"."""
    step = max(_CUTOFF_STEP, histogram.width)
    coarse = histogram.width >= _CUTOFF_STEP
    centers = histogram.values if coarse else _rounded(histogram.values, step)
    mode = centers[0] + step * int(
        np.bincount((centers - centers[0]) // step, histogram.counts).argmax()
    )
    if method == "stability":
        cutoffs = np.arange(histogram.in_whole_bins(mode), histogram.values[-1] + step, step)
        b, error, count = histogram.estimate(cutoffs)
        ahead = max(2, round(_STABLE_RANGE / step))
        for at in np.flatnonzero(count[: max(0, len(b) - ahead + 1)] >= _FEWEST_FOR_SEARCH):
            if abs(b[at : at + ahead].mean() - b[at]) <= error[at] < np.inf:
                return int(cutoffs[at]), True
    return int(mode + _CURVATURE_CORRECTION), method == "curvature"


def _checked_cutoff(histogram: _Histogram, method: str) -> int:
    if (count := histogram.counts.sum()) < _FEWEST_FOR_SEARCH:
        raise ValueError(
            f"The completeness cannot be found from {count} events; it takes {_FEWEST_FOR_SEARCH}"
        )
    cutoff, found = _cutoff(histogram, method)
    if not found:
        warnings.warn(
            "b is stable above no magnitude, so the completeness is the commonest magnitude plus "
            "0.2. The events may be too few, or may not follow one Gutenberg–Richter law.",
            stacklevel=3,
        )
    return cutoff


def _warn_if_below_data(histogram: _Histogram, cutoff: int) -> None:
    """An empty stretch above the cutoff would lower b with no other sign."""
    if histogram.values[0] - cutoff >= max(_CUTOFF_STEP, histogram.width):
        warnings.warn(
            f"completeness is {cutoff / UNIT:g}, but the smallest magnitude is "
            f"{histogram.values[0] / UNIT:g}; b will be too low",
            stacklevel=3,
        )


def _check_estimate(error: float, count: int, lowest: float) -> None:
    if not 0 < error < np.inf:
        raise ValueError(
            f"A b-value needs different magnitudes at or above the completeness, {lowest:g}; "
            f"there are {count} events there{', all alike' if count > 1 else ''}"
        )
    if count < _FEW_EVENTS:
        warnings.warn(f"b rests on only {count} events at or above {lowest:g}", stacklevel=3)


def _bootstrap_errors(
    histogram: _Histogram, method: str, bootstrap: int, seed: int | None
) -> tuple[float, float]:
    """Standard deviations of b and of the completeness, when both are found again."""
    random, total = np.random.default_rng(resolve_seed(seed)), histogram.counts.sum()
    samples = []
    for _ in progress(range(bootstrap), "Bootstrap"):
        again = histogram._replace(counts=random.multinomial(total, histogram.counts / total))
        cutoff, _found = _cutoff(again, method)
        if np.isfinite(b := again.estimate(cutoff)[0]):
            samples.append((b, cutoff / UNIT))
    if len(samples) < 2:
        return np.nan, np.nan
    b_error, cutoff_error = np.std(samples, axis=0, ddof=1)
    return float(b_error), float(cutoff_error)
