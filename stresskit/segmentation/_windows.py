"""Inversions of many subsets at once: moving windows and random draws."""

import warnings
from collections.abc import Iterable

import numpy as np
import pandas as pd

from .._checks import check_count, check_number, check_repeats, numeric_column, resolve_seed
from .._threads import blocks
from .._types import Indices
from ..stress.internal import FEWEST_EVENTS, Faults, Grid, tensor_table, to_axes
from ..stress.rotation import (
    ACCEPTED_MISFIT,
    ALL_RATIOS,
    DEFAULT_STEP,
    WIDEST_TWIST_STEP,
    Scan,
    polish,
)
from ._ordering import Along, ordering

_MOST_MEMBERS = 1_000_000  # events of all the windows that are polished in one go


def moving_window(
    catalog: pd.DataFrame, size: int | Iterable[int], along: Along, *, step: float = DEFAULT_STEP
) -> pd.DataFrame:
    """Invert each run of neighbouring events, to see how the stress drifts.

    The mean misfit F peaks where a window straddles a boundary.

    Parameters
    ----------
    catalog : DataFrame
        Mechanisms, with columns ``strike``, ``dip`` and ``rake`` in degrees.
    size : int or list of int
        Events in each window, at least 5. Several sizes cost little more than one.
    along : str or Profile
        The column, or the line on the map, that orders the events.
    step : float
        Spacing of the search grid, from 1 to 30 degrees.

    Returns
    -------
    DataFrame
        A row for each window: its ``size``; its ``first`` and ``last`` event numbers, from 1; its
        ``start``, middle (``position``) and ``end``; the tensor; and F as ``mean_misfit``, in
        degrees. A window that would split a tie is widened, so ``events`` can exceed ``size``.

    Examples
    --------
    >>> import stresskit as sk
    >>> slab = sk.datasets.western_washington().query("region == 'slab'")
    >>> moving_window(slab, size=40, along="longitude")["last"].tolist()
    [40, 41, 42]
    """
    faults = Faults.of(catalog)
    line = ordering(catalog, along).among(faults.weights > 0)
    sizes, count = _sizes(size, faults), len(line.rows)
    starts = np.concatenate([np.arange(count - length + 1) for length in sizes])
    lengths = np.repeat(sizes, count - sizes + 1)
    edges = np.concatenate([[0], line.cuts, [count]])
    first = edges[np.searchsorted(edges, starts, side="right") - 1]
    stop = edges[np.searchsorted(edges, starts + lengths)]
    place = line.coordinate.array
    below, above = place[starts + (lengths - 1) // 2], place[starts + lengths // 2]
    windows = {
        "size": lengths,
        "first": first + 1,
        "last": stop,
        "start": place[first],
        "position": below + (above - below) / 2,
        "end": place[stop - 1],
    }
    table = pd.DataFrame(windows).join(_invert_spans(faults.take(line.rows), first, stop, step))
    table.attrs["along"] = line.coordinate.name  # labels the figure
    return table


def random_subsets(
    catalog: pd.DataFrame,
    size: int | Iterable[int],
    *,
    repeats: int = 20,
    step: float = DEFAULT_STEP,
    seed: int | None = None,
) -> pd.DataFrame:
    """Invert random subsets, to see how F depends on the number of events (Lu et al. 1997).

    Fewer events give a lower mean misfit F even when nothing is gained. This shows by how much.

    Parameters
    ----------
    catalog : DataFrame
        Mechanisms, with columns ``strike``, ``dip`` and ``rake`` in degrees.
    size : int or list of int
        Events in each subset, at least 5.
    repeats : int
        The number of subsets of each size.
    step : float
        Spacing of the search grid, from 1 to 30 degrees.
    seed : int, optional
        Fixes the draws.

    Returns
    -------
    DataFrame
        A row for each subset: its number of ``events``, its tensor, and F as ``mean_misfit``.

    Examples
    --------
    >>> import stresskit as sk
    >>> table = random_subsets(sk.datasets.western_washington(), [6, 40], repeats=3, seed=0)
    >>> table.groupby("events").mean_misfit.mean().is_monotonic_increasing
    True
    """
    faults = Faults.of(catalog)
    lengths = np.repeat(_sizes(size, faults), check_repeats("repeats", repeats, 1))
    random, used = np.random.default_rng(resolve_seed(seed)), np.flatnonzero(faults.weights)
    rows = np.concatenate([random.choice(used, length, replace=False) for length in lengths])
    return _invert_spans(faults.take(rows), np.cumsum(lengths) - lengths, np.cumsum(lengths), step)


def tectonic_misfit(table: pd.DataFrame, *, min_events: int = 16) -> pd.DataFrame:
    """Split the mean misfit F into a part from errors and a part from varying stress.

    The part from errors in the mechanisms, F_min, is the least F of any row with enough events (Lu
    et al. 1997, equation 1). The least of many small subsets is low by chance too, so the rest,
    F_tect, is an upper estimate.

    Parameters
    ----------
    table : DataFrame
        Inversions with columns ``events`` and ``mean_misfit``, such as windows or segments.
    min_events : int
        Rows with fewer events cannot set F_min.

    Returns
    -------
    DataFrame
        The table, with ``f_min`` and ``f_tect`` in degrees.

    Examples
    --------
    >>> table = pd.DataFrame({"events": [10, 20, 40], "mean_misfit": [2.0, 3.0, 7.0]})
    >>> tectonic_misfit(table).f_tect.tolist()
    [0.0, 0.0, 4.0]
    """
    misfits = numeric_column(table, "mean_misfit", 0)
    large = numeric_column(table, "events") >= check_count("min_events", min_events)
    if not large.any():
        raise ValueError(f"No row has {min_events} events or more, so F_min cannot be estimated")
    if (least := misfits[large].min()) > ACCEPTED_MISFIT:
        warnings.warn(
            f"The least F is {least:.1f}°, over 6°: no subset looks uniform, so F_min is too high",
            stacklevel=2,
        )
    return table.assign(f_min=least, f_tect=np.maximum(misfits - least, 0))


def _sizes(size: int | Iterable[int], faults: Faults) -> Indices:
    given = list(size) if isinstance(size, Iterable) else [size]
    if not given:
        raise ValueError("size is empty; give at least one number of events")
    sizes = np.array([check_count("size", length, FEWEST_EVENTS) for length in given])
    faults.require(sizes.max(), f"a size of {sizes.max()}")
    return sizes


def _invert_spans(faults: Faults, starts: Indices, stops: Indices, step: float) -> pd.DataFrame:
    grid = Grid.regular(check_number("step", step, 1, WIDEST_TWIST_STEP), ALL_RATIOS)
    scan = Scan(faults, grid)
    spans, repeated = np.unique([stops - starts, starts], axis=1, return_inverse=True)
    lengths, firsts = spans
    orientations, ratios = grid.models(scan.best_of_spans(firsts, firsts + lengths)[0])
    means = np.full(len(lengths), np.inf)
    for batch in blocks(len(lengths), 1 + _MOST_MEMBERS // lengths[-1]):
        places = np.arange(lengths[batch][-1])
        members = np.minimum(firsts[batch, None] + places, len(faults) - 1)
        weights = faults.weights[members] * (places < lengths[batch, None])
        # From the grid, then from each neighbour's answer, which may lie in a deeper basin.
        for shift in (0, 1, -1):
            start = np.roll(orientations[batch], shift, axis=0), np.roll(ratios[batch], shift)
            found = polish(scan, *start, weights, members, tolerance=0.03, steps=3 if shift else 8)
            better = np.flatnonzero(found.mean_misfits < means[batch])
            rows = batch.start + better
            orientations[rows], ratios[rows] = found.orientations[better], found.ratios[better]
            means[rows] = found.mean_misfits[better]
    table = tensor_table(to_axes(orientations), ratios).assign(mean_misfit=means)
    table.insert(0, "events", lengths)
    return table.iloc[repeated.ravel()].reset_index(drop=True)
