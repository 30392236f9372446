"""Mogi sources fitted to line-of-sight scenes and GNSS."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace

import numpy as np
import pandas as pd

from .._checks import check_choice, check_count, check_repeats, resolve_seed
from .._display import Displayed, with_error
from .._geo import LocalFrame
from .._types import Floats
from ._mogi import PARAMETERS, MogiSource, mogi_displacement, strength
from ._mogi_doubts import data_doubts, misfit_doubts, source_doubts
from ._mogi_errors import MogiPosterior, linear_covariance, run_walkers
from ._mogi_search import Problem, find_centers
from ._observations import (
    Observations,
    Tables,
    elevations,
    is_gnss,
    named_tables,
    observe,
    ramp_kinds,
    unit_vectors,
)
from ._points import GNSS_COLUMNS, common_frame, error_column, positions_km

_RAMP_COLUMNS = ["offset_m", "east_m_per_km", "north_m_per_km"]


@dataclass(frozen=True, repr=False, eq=False)
class MogiFit(Displayed):
    """The result of `fit_mogi`: the best sources, and how far to trust them.

    Attributes
    ----------
    sources : tuple of MogiSource
        The sources, the largest change of volume first. `table` adds their errors.
    covariance : DataFrame
        The covariance of their parameters, in km and m³.
    datasets : DataFrame
        A row for each table of data: its misfit, and its ramp about its mean position.
    data : dict
        Those tables, by name.
    origin : (float, float) or None
        The longitude and latitude from which km are counted, if the data came in degrees.
    poisson : float
        The Poisson's ratio that was assumed.
    warnings : tuple of str
        Reasons not to trust the sources, if there are any.
    datum_m : float or None
        The elevation from which depths are measured, or None if the ground was taken as flat. It is
        0 unless a source lies above that.

    Examples
    --------
    >>> gnss = pd.DataFrame({"east_km": [0, 3, -2, 1, 4, -1], "north_km": [1, 0, 2, -3, 4, -1]})
    >>> truth = MogiSource(depth_km=3, volume_change_m3=2e6)
    >>> gnss["upward_m"] = mogi_displacement(truth, gnss.east_km, gnss.north_km)[2]
    >>> round(float(fit_mogi(gnss).predict().model_upward_m.max()), 3)
    0.045
    """

    sources: tuple[MogiSource, ...]
    covariance: pd.DataFrame
    datasets: pd.DataFrame
    data: dict[str, pd.DataFrame]
    origin: tuple[float, float] | None
    poisson: float
    warnings: tuple[str, ...]
    datum_m: float | None = field(default=None, kw_only=True)
    _problem: Problem = field(kw_only=True)
    _noise_factors: Floats = field(kw_only=True)

    @property
    def source(self) -> MogiSource:
        """The only source, or the largest."""
        return self.sources[0]

    @property
    def table(self) -> pd.DataFrame:
        """A row a source: its parameters, their standard deviations, and its place in degrees."""
        table = pd.DataFrame(map(asdict, self.sources))
        sigma = np.sqrt(np.diag(self.covariance)).reshape(-1, 4)
        table[[error_column(name) for name in PARAMETERS]] = sigma
        if self.origin is not None:
            table["longitude"], table["latitude"] = LocalFrame(*self.origin).to_degrees(
                table["east_km"], table["north_km"]
            )
        return table.rename_axis("source")

    def predict(self, name: str | None = None, points: pd.DataFrame | None = None) -> pd.DataFrame:
        """Put the model beside the data, to look at what it leaves unexplained.

        Parameters
        ----------
        name : str, optional
            The fitted table to use. By default it is the first.
        points : DataFrame, optional
            Other points to stand in for that table, such as the scene before it was thinned.

        Returns
        -------
        DataFrame
            The table. A scene gains ``ramp_m``, ``model_m`` (which includes the ramp) and
            ``residual_m``. GNSS gains ``model_eastward_m`` and so on.
        """
        name = next(iter(self.data)) if name is None else name
        if name not in self.data:
            raise ValueError(f"name is {name!r}; the tables are {', '.join(map(repr, self.data))}")
        table = self.data[name] if points is None else points
        east, north = positions_km(table, None if self.origin is None else LocalFrame(*self.origin))
        table = table.assign(east_km=east, north_km=north)
        height = 0.0 if self.datum_m is None else elevations(table) - self.datum_m
        motion = mogi_displacement(
            self.sources, east, north, poisson=self.poisson, elevation_m=height
        )
        if is_gnss(table):
            return table.assign(**{f"model_{c}": motion[k] for k, c in enumerate(GNSS_COLUMNS)})
        center = self._problem.tables[list(self.data).index(name)].place.mean(axis=1)
        offset, by_east, by_north = self.datasets.loc[name, _RAMP_COLUMNS]
        ramp = offset + by_east * (east - center[0]) + by_north * (north - center[1])
        model = ramp + np.sum(motion * unit_vectors(table), axis=0)
        return table.assign(
            ramp_m=ramp, model_m=model, residual_m=table.get("los_m", np.nan) - model
        )

    def sample(self, *, steps: int = 800, seed: int | None = None) -> MogiPosterior:
        """Sample the posterior with emcee, under the same noise as `covariance` assumes.

        Parameters
        ----------
        steps : int
            The steps that each walker takes after its burn-in, at least 20.
        seed : int, optional
            Fixes the walk.

        Returns
        -------
        MogiPosterior
            The samples, which show a curved trade-off that `covariance` cannot.
        """
        steps, seed = check_repeats("steps", steps, 20), resolve_seed(seed)
        units = _units(self.poisson, len(self.sources))
        shift = _depth_shift(self._problem, self.datum_m, len(self.sources))
        best = ((self.table[PARAMETERS].to_numpy().ravel() + shift) / units).reshape(-1, 4)
        covariance = self.covariance.to_numpy() / np.outer(units, units)
        samples, acceptance, memory = run_walkers(
            self._problem, best, covariance, self._noise_factors, steps, seed
        )
        table = pd.DataFrame(samples * units - shift, columns=self.covariance.columns)
        return MogiPosterior(table, acceptance, memory, steps, seed)

    def _summary(self) -> dict[str, str]:
        facts = {}
        level = {None: "the ground, taken as flat", 0.0: "sea level (elevation 0)"}.get(
            self.datum_m, f"an elevation of {self.datum_m or 0:,.0f} m"
        )
        for number, row in self.table.iterrows():
            suffix = f" {number}" if len(self.sources) > 1 else ""
            place = (
                f"{with_error(row.east_km, row.east_error_km)} km east, "
                f"{with_error(row.north_km, row.north_error_km)} km north"
            )
            if self.origin is not None:
                place += f" ({row.longitude:.4f}°, {row.latitude:.4f}°)"
            facts[f"position{suffix}"] = place
            facts[f"depth{suffix}"] = (
                f"{with_error(row.depth_km, row.depth_error_km)} km below {level}"
            )
            volume = with_error(row.volume_change_m3 / 1e6, row.volume_change_error_m3 / 1e6)
            facts[f"volume change{suffix}"] = f"{volume} million m³"
        return facts | ({"warning": " ".join(self.warnings)} if self.warnings else {})

    def _details(self) -> pd.DataFrame:
        shown = self.datasets[["observations", "ramp", "rms_m", "mean_chi2"]]
        return shown.dropna(axis=1).round({"rms_m": 4, "mean_chi2": 2})


def fit_mogi(
    data: Tables,
    *,
    sources: int = 1,
    ramp: str | Mapping[str, str] = "offset",
    weighting: str = "point",
    poisson: float = 0.25,
    origin: tuple[float, float] | None = None,
    topography: bool | None = None,
) -> MogiFit:
    """Find the place, depth and volume change of the magma sources that moved the ground.

    No starting guess is needed.

    Parameters
    ----------
    data : DataFrame, or a list or dict of them
        Radar scenes and GNSS. A scene has ``los_m``, ``unit_east``, ``unit_north`` and ``unit_up``.
        GNSS has any of ``eastward_m``, ``northward_m`` and ``upward_m``. Both have ``longitude``
        and ``latitude``, or ``east_km`` and ``north_km``, and may have a ``weight`` and errors
        (``los_error_m``, ``eastward_error_m`` and so on).
    sources : int
        The number of sources.
    ramp : {"none", "offset", "plane"} or dict
        What is fitted to each scene beside the sources, for all scenes or by name.
    weighting : {"point", "technique"}
        With "technique", all GNSS together counts as much as all scenes together.
    poisson : float
        Poisson's ratio of the rock.
    origin : (float, float), optional
        The longitude and latitude from which km are counted. By default, the mean position.
    topography : bool, optional
        If true, every table needs ``elevation_m``, and depths are measured from its zero, usually
        sea level (Williams & Wadge 1998). Otherwise the ground is taken as flat. The fit then warns
        if the tables show that it is not, unless this is False.

    Returns
    -------
    MogiFit
        The sources, with their errors and any warnings.

    Examples
    --------
    >>> gnss = pd.DataFrame({"east_km": [0, 3, -2, 1, 4, -1], "north_km": [1, 0, 2, -3, 4, -1]})
    >>> truth = MogiSource(depth_km=3, volume_change_m3=2e6)
    >>> gnss["upward_m"] = mogi_displacement(truth, gnss.east_km, gnss.north_km)[2]
    >>> round(fit_mogi(gnss).source.depth_km, 3)
    3.0
    """
    count = check_count("sources", sources, 1)
    check_choice("weighting", weighting, ("point", "technique"))
    if not isinstance(topography, bool | np.bool_ | None):
        raise ValueError("topography must be True or False; elevations go in a column, elevation_m")
    units = _units(poisson, count)
    tables = named_tables(data)
    frame, ramps = common_frame(list(tables.values()), origin), ramp_kinds(ramp, tables)
    observed = _observe_all(tables, frame, ramps, bool(topography))
    problem = Problem(_balanced(observed) if weighting == "technique" else observed)
    unknowns = 4 * count + sum(table.ramp_terms for table in observed)
    if len(problem.data) <= unknowns:
        raise ValueError(f"{len(problem.data)} observations are too few for {unknowns} unknowns")
    if not problem.extent:
        raise ValueError("All the observations are at one place")

    centers = find_centers(problem, count)
    centers = centers[np.argsort(-np.abs(problem.solve(centers)[0]))]
    values = np.column_stack([centers, problem.solve(centers)[0]]) * units.reshape(-1, 4)
    datum_m = None
    if topography:  # a source's depth must be positive
        datum_m = 0.0 if 1000 * centers[:, 2].min() > problem.top_m else problem.top_m
    shifted = values - _depth_shift(problem, datum_m, count).reshape(-1, 4)
    found = tuple(MogiSource(**dict(zip(PARAMETERS, row, strict=True))) for row in shifted)
    covariance, factors = linear_covariance(problem, centers)
    covariance *= np.outer(units, units)
    labels = [f"{p}_{k}" if count > 1 else p for k in range(count) for p in PARAMETERS]
    datasets = pd.DataFrame(
        [_describe(table, found, poisson, datum_m or 0.0) for table in problem.tables],
        index=list(tables),
    )
    datasets.insert(1, "ramp", list(ramps.values()))
    doubts = source_doubts(problem, values, covariance, datum_m)
    doubts += misfit_doubts(tables, datasets, unknowns)
    for (name, table), seen in zip(tables.items(), observed, strict=True):
        doubts += data_doubts(name, table, seen, centers[0, 2] if topography is None else np.inf)
    return MogiFit(
        found,
        pd.DataFrame(covariance, index=labels, columns=labels),
        datasets,
        {name: table.copy() for name, table in tables.items()},
        None if frame is None else (frame.longitude, frame.latitude),
        poisson,
        tuple(doubts),
        datum_m=datum_m,
        _problem=problem,
        _noise_factors=factors,
    )


def _units(poisson: float, count: int) -> Floats:
    """What turns the centres and strengths of the search into parameters of sources."""
    return np.tile([1, 1, 1, 1 / strength(poisson)], count)


def _depth_shift(problem: Problem, datum_m: float | None, count: int) -> Floats:
    """What turns parameters with depths below the datum into those below the search's top."""
    return np.tile([0, 0, (problem.top_m - (datum_m or 0.0)) / 1000, 0], count)


def _observe_all(
    tables: Mapping[str, pd.DataFrame],
    frame: LocalFrame | None,
    ramps: Mapping[str, str],
    topography: bool,
) -> list[Observations]:
    observed = {}
    for name, table in tables.items():
        try:
            observed[name] = observe(table, frame, ramps[name], topography)
        except ValueError as error:
            raise ValueError(f"In {name!r}: {error}") from None
    unstated = [name for name, table in observed.items() if table.sigma is None]
    if 0 < len(unstated) < len(tables):
        raise ValueError(
            f"{unstated[0]!r} has no errors, so it cannot be weighed against tables that have: "
            "add 'los_error_m' to a scene, or 'eastward_error_m' and so on to GNSS"
        )
    return list(observed.values())


def _balanced(tables: list[Observations]) -> list[Observations]:
    """Weights that turn each technique's sum of squares into its mean."""
    size = {kind: sum(len(t.motion) for t in tables if t.gnss == kind) for kind in (False, True)}
    return [replace(table, scale=table.scale / np.sqrt(size[table.gnss])) for table in tables]


def _describe(
    table: Observations, sources: tuple[MogiSource, ...], poisson: float, datum_m: float
) -> dict[str, float]:
    _, residual, ramp = table.explain(sources, poisson, datum_m)
    return {
        "observations": len(residual),
        "rms_m": np.sqrt(np.mean(residual**2)),
        "mean_chi2": np.nan if table.sigma is None else np.mean((residual / table.sigma) ** 2),
        **dict(zip(_RAMP_COLUMNS, ramp, strict=True)),
    }
