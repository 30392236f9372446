"""The baseline of a pair, refined until a DEM leaves no stripes (Lu 1996)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import fft

from .._display import Displayed
from .._types import ArrayLike, Floats
from ._arrays import check_positive, real_map
from ._geometry import Geometry
from ._interferogram import has_data, interferogram
from ._pair import Pair, terrain_phase

_TRIALS = 2**14


@dataclass(frozen=True, repr=False, eq=False)
class BaselineSearch(Displayed):
    """The result of `refine_baseline`: the best baseline, and how the others did.

    Attributes
    ----------
    geometry : Geometry
        The pair's geometry, with the best perpendicular baseline.
    trials : DataFrame
        Each ``perpendicular_m`` that was tried, and the ``striping`` that it leaves, from 0 to 1.

    Examples
    --------
    >>> from stresskit.insar import ERS1, simulate_pair
    >>> pair = simulate_pair(np.zeros((60, 60)), ERS1, pixel_m=200, seed=0)
    >>> refine_baseline(pair, 0, step_m=1, span_m=2).trials.perpendicular_m.tolist()
    [-2.0, -1.0, 0.0, 1.0, 2.0]
    """

    geometry: Geometry
    trials: pd.DataFrame

    def _summary(self) -> dict[str, str]:
        start = self.trials.iloc[len(self.trials) // 2]
        return {
            "perpendicular baseline": f"{self.geometry.perpendicular_m:.2f} m",
            "starting value": f"{start.perpendicular_m:.2f} m",
            "striping": f"{self.trials.striping.min():.3f}, from {start.striping:.3f}",
        }


def refine_baseline(
    pair: Pair,
    height_m: ArrayLike,
    *,
    step_m: float = 0.5,
    span_m: float = 25.0,
    where: ArrayLike = True,
) -> BaselineSearch:
    """Correct the perpendicular baseline, by finding the one that leaves the fewest stripes.

    Striping is 1 less the length of the mean unit phasor, once the DEM's fringes are out. It is 0
    for one colour everywhere. The parallel baseline adds nearly a constant, and cannot be found
    this way.

    Parameters
    ----------
    pair : Pair
        The images, with the approximate baseline in their geometry.
    height_m : array or Raster
        A DEM on the grid of the images.
    step_m, span_m : float
        Baselines are tried `step_m` apart, up to `span_m` on either side of the pair's own.
    where : array of bool
        The pixels to use. Deformation looks like stripes too, so keep to still ground.

    Returns
    -------
    BaselineSearch
        The best geometry, and the striping of each trial.

    Examples
    --------
    >>> from stresskit.insar import ERS1, simulate_pair
    >>> geometry = ERS1.with_baseline(perpendicular_m=6)
    >>> true = simulate_pair(np.zeros((60, 60)), geometry, pixel_m=200, seed=0)
    >>> rough = Pair(true.reference, true.secondary, ERS1, true.slant_range_m)
    >>> refine_baseline(rough, true.height_m).geometry.perpendicular_m
    6.0
    """
    steps = int(check_positive("span_m", span_m) / check_positive("step_m", step_m) + 1e-9)
    if not 1 <= steps <= 5000:
        raise ValueError(f"span_m is {span_m}; it must be 1 to 5,000 times step_m, {step_m}")
    start, shape = pair.geometry, pair.reference.shape
    left = interferogram(pair.reference, pair.secondary, remove=terrain_phase(pair, height_m))
    used = has_data(left) & (np.nan_to_num(real_map("where", where, shape)) != 0)
    if not used.any():
        raise ValueError("No pixel has data and a height, and lies `where`")
    ranges, heights = pair.slant_range_m[used], real_map("height_m", height_m, shape)[used]
    # The phase is linear in the baseline, but for a term that is the same everywhere.
    longer = start.with_baseline(perpendicular_m=start.perpendicular_m + step_m)
    per_step = longer.phase(ranges, heights) - start.phase(ranges, heights)
    striping = _striping(np.angle(left[used]), per_step)
    baselines = start.perpendicular_m + step_m * (np.arange(_TRIALS) - _TRIALS // 2)
    every = pd.DataFrame({"perpendicular_m": baselines, "striping": striping})
    trials = every[_TRIALS // 2 - steps : _TRIALS // 2 + steps + 1].reset_index(drop=True)
    best = int(trials["striping"].argmin())
    if 1 - striping.min() < 4.5 / math.sqrt(len(ranges)) or not np.ptp(per_step):
        raise ValueError("No baseline clears the stripes: the pair is incoherent, or too small")
    # The span always holds a least value, but it may be a side lobe of one outside.
    if best in (0, 2 * steps) or 1 - trials["striping"][best] < 0.8 * (1 - striping.min()):
        raise ValueError(
            f"The least striping is near {baselines[striping.argmin()]:g} m, not well within "
            f"span_m of {start.perpendicular_m:g} m. Widen span_m, or check the baseline's sign"
        )
    found = start.with_baseline(perpendicular_m=float(trials["perpendicular_m"][best]))
    return BaselineSearch(found, trials)


def _striping(phase: NDArray[Any], per_step: Floats) -> Floats:
    """1 − |mean exp(i (phase − k per_step))| for all k about 0: a Fourier transform in k."""
    size = 16 * _TRIALS
    bins = np.rint(per_step * size / (2 * np.pi)).astype(np.intp) % size
    sums = np.bincount(bins, np.cos(phase), size) + 1j * np.bincount(bins, np.sin(phase), size)
    lengths = np.abs(fft.fft(sums))[np.arange(_TRIALS) - _TRIALS // 2] / len(phase)
    return 1 - lengths
