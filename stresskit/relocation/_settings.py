"""What to weigh, cut and damp in each iteration."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from .._checks import check_choice, check_count, check_number


def _check_positive(settings: object, *names: str) -> None:
    """Settings that None switches off."""
    for name in names:
        value = getattr(settings, name)
        if value is not None and check_number(name, value, 0) == 0:
            raise ValueError(f"{name} is 0; it must be positive, or None to switch it off")


@dataclass(frozen=True, kw_only=True)
class Weighting:
    """How much one kind of differential time counts in an `IterationSet`.

    A time whose weight reaches zero is dropped for all later iterations.

    Parameters
    ----------
    p, s : float
        Factors that multiply the table's weights of P and of S times.
    max_separation_km : float, optional
        Weights taper to zero at this distance between the two events.
    max_residual_s : float, optional
        Weights taper to zero at a residual of this many seconds.
    max_residual_sigma : float, optional
        The same limit in robust standard deviations. Give at most one of the two.

    Examples
    --------
    >>> Weighting(p=0.05, s=0.025, max_residual_sigma=8).max_separation_km is None
    True
    """

    p: float = 1.0
    s: float = 0.5
    max_separation_km: float | None = None
    max_residual_s: float | None = None
    max_residual_sigma: float | None = None

    def __post_init__(self) -> None:
        check_number("p", self.p, 0)
        check_number("s", self.s, 0)
        _check_positive(self, "max_separation_km", "max_residual_s", "max_residual_sigma")
        if self.max_residual_s and self.max_residual_sigma:
            raise ValueError("Give max_residual_s or max_residual_sigma, not both")


@dataclass(frozen=True)
class IterationSet:
    """A step of the schedule of `relocate`: some iterations that share weights and damping.

    Parameters
    ----------
    iterations : int
        How many iterations to run.
    catalog, correlation : Weighting
        How much the times from picks count, and those from waveforms.
    damping : float, optional
        hypoDD's DAMP, whose effect weakens as the root of the number of equations. By default it is
        a fifth of that root, which suits data sets of any size.

    Examples
    --------
    >>> picks_first = IterationSet(5, correlation=Weighting(p=0.01, s=0.005), damping=20)
    >>> picks_first.catalog.p, picks_first.correlation.p
    (1.0, 0.01)
    """

    iterations: int
    _: KW_ONLY
    catalog: Weighting = Weighting()
    correlation: Weighting = Weighting()
    damping: float | None = None

    def __post_init__(self) -> None:
        check_count("iterations", self.iterations, 1)
        if self.damping is not None:
            check_number("damping", self.damping, 0)
        for name in "catalog", "correlation":
            if not isinstance(getattr(self, name), Weighting):
                raise ValueError(f"{name} is {getattr(self, name)!r}; it must be a Weighting")


# The picks set the large-scale shape; then the correlation times sharpen it.
DEFAULT_SCHEDULE = (
    IterationSet(4, correlation=Weighting(p=0.01, s=0.005)),
    IterationSet(
        4, catalog=Weighting(max_residual_sigma=8), correlation=Weighting(p=0.01, s=0.005)
    ),
    IterationSet(4, catalog=Weighting(p=0.05, s=0.025, max_residual_sigma=8)),
    IterationSet(
        4,
        catalog=Weighting(p=0.05, s=0.025, max_residual_sigma=8),
        correlation=Weighting(max_residual_sigma=8),
    ),
)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of `relocate`, checked."""

    schedule: Sequence[IterationSet]
    solver: str
    start: str
    air_quakes: str
    min_links: int
    cluster: int | None
    max_centroid_distance_km: float | None
    min_distance_km: float | None
    max_distance_km: float | None
    max_gap: float | None

    @property
    def iterations(self) -> int:
        return sum(each.iterations for each in self.schedule)

    def __post_init__(self) -> None:
        sets = self.schedule
        if not (isinstance(sets, Sequence) and sets and all(type(s) is IterationSet for s in sets)):
            raise ValueError(f"schedule is {sets!r}; it must be a list of IterationSet")
        object.__setattr__(self, "schedule", tuple(sets))
        check_choice("solver", self.solver, ["lsqr", "svd"])
        check_choice("start", self.start, ["catalog", "centroid"])
        check_choice("air_quakes", self.air_quakes, ["hold", "drop"])
        check_count("min_links", self.min_links)
        if self.cluster is not None:
            check_count("cluster", self.cluster, 1)
        _check_positive(
            self, "max_centroid_distance_km", "min_distance_km", "max_distance_km", "max_gap"
        )
