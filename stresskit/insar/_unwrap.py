"""Phase unwrapping: the whole cycles that each pixel lacks."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import check_choice, check_count
from .._display import Displayed
from .._types import ArrayLike, Mask, Singles
from ._arrays import as_coherence, as_image
from ._branch_cuts import place_cuts
from ._components import link_strengths, pixel_grades, sure_regions
from ._flow import TWO_PI, corner_charges, integrate, link_sides
from ._interferogram import has_data
from ._min_cost import beyond_floor, cheapest_flow, denoise, firmness, link_costs, trusted
from ._raster import Image, common_grid, on_grid

_LEAST_WEIGHT = 0.02
_UNFILTERED_SHARE = 0.3  # of the coherence, stands for the amplitude where no filter measures it


@dataclass(frozen=True, repr=False, eq=False)
class Unwrapped(Displayed):
    """The result of `unwrap`: the continuous phase, and where it can be trusted.

    Attributes
    ----------
    phase : ndarray or Raster
        Radians, which differ from the input by whole cycles, and are NaN where there was no data.
        It is a `Raster` if the input was one.
    components : ndarray of int
        Numbers from 1, the largest first, for the regions whose pixels surely share one count of
        cycles. Between two of them the cycles are a guess. 0 marks no-data and pixels that are tied
        to no region.
    residues : ndarray of int
        The residues of the input; see `residues`.
    cuts : ndarray of shape (lines, 2, 2)
        The pixel edges that the unwrapping did not cross. Each has two ends, as (column, row).
    method : str
        The method that was used.

    Examples
    --------
    >>> phase = np.zeros((20, 40))
    >>> phase[:, 25] = np.nan  # a river with no data parts the ground in two
    >>> unwrap(phase).components[0, 24:27].tolist()
    [1, 0, 2]
    """

    phase: Image
    components: NDArray[np.int32]
    residues: NDArray[np.int8]
    cuts: Singles
    method: str

    def _summary(self) -> dict[str, str]:
        share = {label: np.mean(self.components == label) for label in (0, 1)}
        return {
            "method": self.method,
            "size": f"{self.phase.shape[0]} rows × {self.phase.shape[1]} columns",
            "residues": f"{np.sum(self.residues > 0):,} +, {np.sum(self.residues < 0):,} −",
            "components": f"{self.components.max()}; the largest holds {share[1]:.1%} of pixels",
            "not tied, or no-data": f"{share[0]:.1%}",
        }


def residues(phase: ArrayLike) -> NDArray[np.int8]:
    """Find the places where a wrapped phase is inconsistent, which make it hard to unwrap.

    Parameters
    ----------
    phase : array or Raster
        A phase in radians, or a complex interferogram.

    Returns
    -------
    ndarray of int
        The cycles that the wrapped differences add up to, clockwise around each four pixels.
        Element (i, j) lies between rows i and i + 1 and columns j and j + 1. It is 0 beside
        no-data.

    Examples
    --------
    >>> residues([[0.0, 1.6], [-1.6, 3.1]]).tolist()
    [[1]]
    """
    given, valid = _phase_and_mask(phase)
    return _residues(_jumps(_wrapped(given, valid)), valid)


def unwrap(
    phase: ArrayLike,
    coherence: ArrayLike | None = None,
    *,
    method: str = "min_cost",
    min_pixels: int | None = None,
) -> Unwrapped:
    """Restore the whole cycles that a wrapped phase lacks, so that it can be read as distance.

    Parameters
    ----------
    phase : array or Raster
        A phase in radians, or a complex interferogram. NaN is no-data.
    coherence : array or Raster, optional
        How far to trust each pixel, from 0 to 1. NaN is no-data here too.
    method : {"min_cost", "branch_cut"}
        "min_cost" filters the noise, cuts where the signal is weakest, and gives each pixel the
        cycle nearest to that surface; it needs no filtering beforehand. "branch_cut" is the method
        of Goldstein et al. (1988), which does not weigh by coherence.
    min_pixels : int, optional
        A smaller region is not given a number. By default it is 1% of the data, at most 200.

    Returns
    -------
    Unwrapped
        The unwrapped phase, and the regions within which it can be compared.

    Examples
    --------
    >>> ramp = np.linspace(-20, 20, 40) * np.ones((3, 1))
    >>> bool(np.allclose(unwrap(np.angle(np.exp(1j * ramp))).phase, ramp))
    True
    """
    check_choice("method", method, ("min_cost", "branch_cut"))
    grid = common_grid(phase=phase, coherence=coherence)
    given, valid = _phase_and_mask(phase)
    quality = as_coherence(1.0 if coherence is None else coherence, given.shape)
    valid &= np.isfinite(quality)
    usual = min(int(valid.sum()) // 100, 200)
    least = usual if min_pixels is None else check_count("min_pixels", min_pixels)
    charges = _residues(_jumps(_wrapped(given, valid)), valid)
    if method == "branch_cut":
        surface = _wrapped(given, valid)
        cut = place_cuts(jumps := _jumps(surface), valid)
        result = _nearest(given, valid, surface, _integrated(jumps, valid, cut))
        grades = pixel_grades(_UNFILTERED_SHARE * np.nan_to_num(quality), quality)
        strength = link_strengths(result, surface, grades, valid) * ~cut[:-1, :-1]
        regions = sure_regions(strength, valid)
    else:
        result, regions = _min_cost(given, quality, valid, charges)
    components = _numbered(regions, least)

    # Any whole number of cycles may be added: take the one that centres the main region on zero.
    main = components == 1 if components.any() else valid
    if main.any():
        result -= TWO_PI * round(result.mean(where=main, dtype=float) / TWO_PI)
    if method == "min_cost":
        cut = _breaks(result)
    return Unwrapped(on_grid(result, grid), components, charges, _lines(cut), method)


def _min_cost(
    phase: NDArray[Any],
    coherence: NDArray[Any],
    valid: Mask,
    charges: NDArray[np.int8],
) -> tuple[NDArray[Any], NDArray[np.int32]]:
    """The unwrapped phase and its regions. Arrays go early, to spare memory."""
    weight = np.where(valid, np.maximum(coherence, _LEAST_WEIGHT, dtype=np.float32), 0)
    surface, amplitude, mild = denoise(_wrapped(phase, valid), weight, charges)
    bridged = valid | (amplitude > 0)  # the filter carries fringes across narrow gaps
    tied = trusted(amplitude, weight, mild)
    grades = pixel_grades(beyond_floor(amplitude, weight, mild), weight)
    firm = firmness(amplitude, weight, mild)
    del amplitude, weight
    jumps = _jumps(surface)
    cost = link_costs(jumps, surface, firm, bridged)
    del firm
    flow = cheapest_flow(jumps, cost, bridged)
    del cost
    jumps += flow
    # Ground on both sides of a cut is left out, so that a cut across a region parts it.
    for (index, ahead, behind), (_, *sides) in zip(
        link_sides(valid), link_sides(tied), strict=True
    ):
        for side in sides:
            side &= ~((flow[index] != 0) & ahead & behind)
    del flow
    result = _nearest(phase, valid, surface, _cycles(jumps, bridged))
    del jumps
    strength = link_strengths(result, surface, grades, tied)
    del surface
    return result, sure_regions(strength, tied)


def _nearest(
    phase: NDArray[Any], valid: Mask, surface: Singles, cycles: NDArray[np.int32]
) -> NDArray[Any]:
    """Each pixel on the cycle that is nearest to the unwrapped surface."""
    result = np.where(valid, phase, np.nan)
    result += TWO_PI * np.add(np.rint((surface - result) / TWO_PI), cycles, dtype=result.dtype)
    return result


def _phase_and_mask(phase: ArrayLike) -> tuple[NDArray[Any], Mask]:
    image = as_image("phase", phase)
    return np.angle(image) if np.iscomplexobj(image) else image, has_data(image)


def _wrapped(phase: NDArray[Any], valid: Mask) -> Singles:
    filled = np.where(valid, phase, 0)
    filled -= TWO_PI * np.rint(filled / TWO_PI)
    return filled.astype(np.float32, copy=False)


def _jumps(phase: Singles) -> NDArray[np.int16]:
    """The cycles that bring each step between neighbours within half a cycle."""
    jumps = np.zeros((phase.shape[0] + 1, phase.shape[1] + 1, 2), np.int16)
    for index, ahead, behind in link_sides(phase):
        jumps[index] = np.rint((behind - ahead) / TWO_PI)
    return jumps


def _residues(jumps: NDArray[np.int16], valid: Mask) -> NDArray[np.int8]:
    complete = valid[1:, 1:] & valid[1:, :-1] & valid[:-1, 1:] & valid[:-1, :-1]
    return corner_charges(jumps)[1:-1, 1:-1].astype(np.int8) * complete


def _integrated(jumps: NDArray[np.int16], valid: Mask, cut: Mask | bool) -> NDArray[np.int32]:
    barred = np.zeros(jumps.shape, bool) | cut
    for index, ahead, behind in link_sides(valid):
        barred[index] |= ~(ahead & behind)
    return integrate(jumps, barred, int(valid.argmax()))[0]


def _cycles(jumps: NDArray[np.int16], valid: Mask) -> NDArray[np.int32]:
    """The sum of consistent jumps. Without no-data, any path will do."""
    if not valid.all():
        return _integrated(jumps, valid, False)
    steps = jumps[:-1, :-1, 0].astype(np.int32)
    steps[:, 0] = -jumps[:-1, 0, 1].cumsum()
    return steps.cumsum(axis=1, out=steps)


def _numbered(regions: NDArray[np.int32], min_pixels: int) -> NDArray[np.int32]:
    """Regions renumbered by falling size; 0 stays, and takes in the small ones."""
    size = np.bincount(regions.ravel())
    size[0] = 0
    kept = np.flatnonzero(size >= max(min_pixels, 1))
    number = np.zeros(len(size), np.int32)
    number[kept[np.argsort(-size[kept], kind="stable")]] = np.arange(1, len(kept) + 1)
    return number[regions]


def _breaks(phase: NDArray[Any]) -> Mask:
    cut = np.zeros((phase.shape[0] + 1, phase.shape[1] + 1, 2), bool)
    for index, ahead, behind in link_sides(phase):
        cut[index] = np.abs(ahead - behind) > np.pi
    return cut


def _lines(cut: Mask) -> Singles:
    row, column, kind = np.unravel_index(np.flatnonzero(cut), cut.shape)
    ends = np.stack([column, row, column + kind, row + 1 - kind], axis=-1, dtype=np.float32)
    return ends.reshape(-1, 2, 2) - 0.5
