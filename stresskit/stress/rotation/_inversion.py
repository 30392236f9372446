"""The stress tensor that best fits a catalogue."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import check_level, check_repeats, resolve_seed
from ..._display import Displayed
from ..._executor import Executor
from ..._types import ArrayLike, Floats
from ...mechanisms import Axis, auxiliary_plane
from ...mechanisms.internal import catalog_planes, has_mechanism
from .._bootstrap_region import BootstrapRegion, bootstrap_region
from .._comparison import Comparison
from .._faults import Faults
from .._grid import DEFAULT_STEP
from .._regimes import doubts
from .._tensor import AXIS_NAMES, StressTensor, axis_text, tensor_table
from ._bootstrap import bootstrap_table
from ._comparison import regions_overlap, two_sample_p_value
from ._confidence import ConfidenceRegion, confidence_region, judge
from ._misfit import plane_misfits
from ._permutation import check_test, significance
from ._search import Search, search_settings


@dataclass(frozen=True, repr=False, eq=False)
class Inversion(Displayed):
    """The result of `invert`: the best tensor, and how well it explains the events.

    Attributes
    ----------
    stress : StressTensor
        The best tensor. Its `regime` and `shmax` are also attributes of the result.
    mean_misfit : float
        F, the weighted mean misfit at `stress`, in degrees.
    events : DataFrame
        The catalogue, with each event's ``misfit`` in degrees, its chosen ``plane`` ("given" or
        "auxiliary"), and that plane's ``fault_strike``, ``fault_dip`` and ``fault_rake``.
    bootstrap : DataFrame or None
        The axes, R and F of each resample, if there were any.
    catalog, settings : DataFrame, dict
        The input. ``invert(catalog, **settings)`` gives the result again.

    Examples
    --------
    >>> import stresskit as sk
    >>> result = sk.invert(sk.datasets.western_washington().query("region == 'puget_sound'"))
    >>> round(float(result.events.misfit.mean()), 1), result.bootstrap
    (7.4, None)
    """

    stress: StressTensor
    mean_misfit: float
    events: pd.DataFrame
    bootstrap: pd.DataFrame | None
    catalog: pd.DataFrame
    settings: dict[str, Any]

    @property
    def verdict(self) -> str:
        """By Lu et al. (1997): "accepted", "marginal", "heterogeneous" or "unconstrained"."""
        return self._judgement[0]

    @property
    def reason(self) -> str:
        """Why the verdict is what it is."""
        return self._judgement[1]

    @property
    def regime(self) -> str:
        return self.stress.regime

    @property
    def shmax(self) -> float:
        return self.stress.shmax

    @property
    def misfit_by_ratio(self) -> pd.Series:
        """The least F at each R of the grid."""
        return self._search.ratio_profile.copy()

    def confidence(self, level: float = 0.95) -> ConfidenceRegion:
        """Find the tensors that fit so nearly as well as the best that they cannot be rejected.

        Parameters
        ----------
        level : float
            The confidence level, between 0 and 1.

        Returns
        -------
        ConfidenceRegion
            The directions and the values of R that those tensors take.
        """
        level = check_level("level", level)
        if level not in self._regions:
            region = confidence_region(self._search, self.stress, self.mean_misfit, level)
            self._regions[level] = region
        return self._regions[level]

    def bootstrap_confidence(self, level: float = 0.95) -> BootstrapRegion:
        """Get a second opinion on `confidence`, from an inversion that was given ``bootstrap=``.

        Parameters
        ----------
        level : float
            The share of the resamples to hold, between 0 and 1.

        Returns
        -------
        BootstrapRegion
            A radius about each axis, and the ranges of R, Aφ and SHmax.
        """
        return bootstrap_region(self.bootstrap, self.stress, level)

    def compare(
        self,
        other: "Inversion",
        *,
        level: float = 0.95,
        permutations: int = 999,
        seed: int | None = None,
        executor: Executor | None = None,
    ) -> Comparison:
        """Test whether another inversion, of other events, found a different stress.

        The sets must have been chosen without looking at the mechanisms. `segment` and `partition`
        have tests that allow for a search.

        Parameters
        ----------
        other : Inversion
            The result for the other events. The two sets must share none.
        level : float
            The confidence level: 0.95 gives a test at 5%.
        permutations : int
            How many times the pooled events are dealt out at random.
        seed : int, optional
            Fixes the permutations.
        executor : Executor, optional
            A ``concurrent.futures`` executor or a Dask client to run them.

        Returns
        -------
        Comparison
            The angle between the tensors, and the p value of their difference.
        """
        if not isinstance(other, Inversion):
            raise ValueError(f"other must be a result of invert, not {type(other).__name__}")
        level, permutations = check_test(level, permutations)
        overlap = regions_overlap(self.confidence(level), other.confidence(level))
        p = two_sample_p_value(
            self._search.scan.faults,
            other._search.scan.faults,
            permutations,
            resolve_seed(seed),
            executor,
        )
        angle = self.stress.angle_to(other.stress)
        return Comparison(angle, p, p <= significance(level), overlap, level)

    @cached_property
    def _search(self) -> Search:
        return Search.of(self.catalog, self.settings)

    @property
    def _judgement(self) -> tuple[str, str]:
        return judge(self.mean_misfit, self.confidence(0.95), self._search.scan.grid.cone)

    @property
    def _event_count(self) -> int:
        return int(np.count_nonzero(self._search.scan.faults.weights))

    @cached_property
    def _regions(self) -> dict[float, ConfidenceRegion]:
        return {}

    def _summary(self) -> dict[str, str]:
        region = self.confidence(0.95)
        facts = self.stress._summary_within(region)
        if others := [regime for regime in region.regimes if regime != self.regime]:
            facts["regime"] += f"  (95%: also {' or '.join(others)})"
        if self.bootstrap is not None:
            facts["bootstrap"] = str(self.bootstrap_confidence(0.95))
        count, effective = self._event_count, self._search.scan.faults.effective_count
        weighted = f", weighted like {effective:.0f} equal ones" * (effective < count - 0.5)
        return {
            "events": f"{count}{weighted}",
            **facts,
            "F (mean misfit)": f"{self.mean_misfit:.2f}°, {self.settings['method']} method",
            "verdict": f"{self.verdict}: {self.reason}",
            **({"warning": text} if (text := doubts(self.catalog, self.stress)) else {}),
        }


def invert(
    catalog: pd.DataFrame,
    *,
    method: str = "exact",
    plane: str = "best",
    step: float = DEFAULT_STEP,
    twist_step: float | None = None,
    R: ArrayLike | None = None,
    cone: tuple[tuple[float, float], float] | None = None,
    polish: bool = True,
    bootstrap: int = 0,
    seed: int | None = None,
    executor: Executor | None = None,
) -> Inversion:
    """Find the stress that best explains a set of mechanisms (Gephart & Forsyth 1984).

    A grid of tensors is searched for the least mean misfit, so no starting guess is needed.

    Parameters
    ----------
    catalog : DataFrame
        At least five mechanisms, with columns ``strike``, ``dip`` and ``rake`` in degrees. The
        columns ``weight`` and ``fault_known`` are used if present.
    method : {"exact", "approximate", "slip"}
        How an event's misfit is measured; see `misfit`.
    plane : {"best", "given", "auxiliary"}
        Which nodal plane is the fault: the one that fits better, the one given, or the other.
    step : float
        Spacing of the directions of σ1 in the grid, from 1 to 30 degrees.
    twist_step : float, optional
        Spacing of the turns of σ3 about σ1, from 1 to 30 degrees. By default it is `step`.
    R : array_like, optional
        The values of R in the grid, at most 101. By default they run from 0 to 1 in steps of 0.1.
    cone : ((float, float), float), optional
        ``((azimuth, plunge), radius)`` in degrees confines σ1 to that cone.
    polish : bool
        Descend from the best tensors of the grid to the minimum between them, staying within the
        cone and the range of `R`.
    bootstrap : int
        The number of resampled catalogues to invert as well.
    seed : int, optional
        Fixes the resamples.
    executor : Executor, optional
        A ``concurrent.futures`` executor or a Dask client to run the resamples.

    Returns
    -------
    Inversion
        The best tensor, each event's misfit, the confidence region and a verdict.

    Examples
    --------
    >>> import stresskit as sk
    >>> events = sk.datasets.western_washington().query("region == 'puget_sound'")
    >>> result = sk.invert(events)
    >>> result.regime, round(result.mean_misfit, 1), result.verdict
    ('strike-slip', 7.4, 'marginal')
    """
    settings = search_settings(method, plane, step, twist_step, R, cone, polish)
    settings["bootstrap"] = bootstrap = check_repeats("bootstrap", bootstrap)
    settings["seed"] = seed = resolve_seed(seed) if bootstrap or seed is not None else None
    search = Search.of(catalog, settings)
    stress = search.best_stress()
    faults = search.scan.faults
    both = plane_misfits(faults, stress, method)
    result = Inversion(
        stress=stress,
        mean_misfit=float(np.average(both.min(axis=1), weights=faults.weights)),
        events=_event_table(catalog, faults, both),
        bootstrap=bootstrap_table(search, bootstrap, seed or 0, executor) if bootstrap else None,
        catalog=catalog.copy(),
        settings=settings,
    )
    vars(result)["_search"] = search  # fills the cached property, to spare a second scan
    return result


def inversion_table(inversions: Mapping[Any, Inversion] | Sequence[Inversion]) -> pd.DataFrame:
    """Gather several results of `invert` into one table, like those in the papers.

    Parameters
    ----------
    inversions : dict or list of Inversion
        The results. A dictionary's keys label the rows.

    Returns
    -------
    DataFrame
        A row for each: the number of ``events``, the azimuth and plunge of each axis, ``R``,
        ``mean_misfit``, ``regime``, ``shmax`` and ``verdict``. Angles are in degrees.

    Examples
    --------
    >>> import stresskit as sk
    >>> slab = sk.datasets.western_washington().query("region == 'slab'")
    >>> inversion_table({"slab": sk.invert(slab)})[["events", "verdict"]]
          events        verdict
    slab      42  heterogeneous
    """
    named = dict(inversions if isinstance(inversions, Mapping) else enumerate(inversions))
    results = list(named.values())
    axes = np.reshape([result.stress.axes for result in results], (-1, 3, 3))
    table = tensor_table(axes, [result.stress.R for result in results])
    table.insert(0, "events", [result._event_count for result in results])
    for name in ("mean_misfit", "regime", "shmax", "verdict"):
        table[name] = [getattr(result, name) for result in results]
    return table.set_axis(pd.Index(list(named)))


def readable_table(table: pd.DataFrame) -> pd.DataFrame:
    """A table of inversions rounded and narrowed, for display."""
    columns = {"events": table["events"]}
    for name in AXIS_NAMES:
        axes = zip(table[f"{name}_azimuth"], table[f"{name}_plunge"], strict=True)
        columns[f"σ{name[-1]}"] = [axis_text(Axis(*axis)) for axis in axes]
    degrees = {"mean_misfit": ("F", 2), "tensor_radius": ("95% within", 0), "noise": ("noise", 0)}
    columns["R"] = table["R"].round(2)
    columns |= {
        to: table[name].round(digits) for name, (to, digits) in degrees.items() if name in table
    }
    return pd.DataFrame(columns).join(table.filter(["regime", "verdict"]))


def _event_table(catalog: pd.DataFrame, faults: Faults, both: Floats) -> pd.DataFrame:
    rows = np.flatnonzero(has_mechanism(catalog))
    is_whole = len(rows) == len(catalog)
    is_auxiliary = faults.is_auxiliary[rows, both[rows].argmin(axis=1)]
    given = catalog_planes(catalog if is_whole else catalog.iloc[rows])
    strike, dip, rake = np.where(is_auxiliary, auxiliary_plane(*given), given)
    found = {
        "misfit": both[rows].min(axis=1),
        "plane": np.where(is_auxiliary, "auxiliary", "given"),
        "fault_strike": strike,
        "fault_dip": dip,
        "fault_rake": rake,
    }
    if is_whole:
        return catalog.assign(**found)
    table = pd.DataFrame(found, rows).reindex(range(len(catalog)))
    return catalog.assign(**{name: column.array for name, column in table.items()})
