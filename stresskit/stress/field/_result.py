"""A fitted field, which gives the stress at any point."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ..._checks import check_count, check_number, numeric_column, require_columns
from ..._display import Displayed
from ..._executor import Executor, run_tasks
from ..._threads import blocks
from ..._types import Floats, Singles
from .._bootstrap_region import shmax_near
from .._regimes import OBLIQUE_PLUNGE, STYLES
from .._tensor import StressTensor, simpson_index, tensor_table
from ..bayes import axes_and_ratios
from ._local import BLOCK, Block, Events, Model
from ._space import Neighbours, columns_of, compass_frames, coordinates, grid_points, within

_BATCH = 32_768  # points in all the tasks that exist at one time
_SAMPLES = 1000
_UNITS = {"map": "km", "time": "days"}


@dataclass(frozen=True, repr=False, eq=False)
class LocalStress(Displayed):
    """The stress at one point of a field, and what it rests on.

    Attributes
    ----------
    stress
        The posterior mean.
    samples
        Tensors drawn from the posterior, with the azimuth and plunge of each axis, and R.
    events
        The rows of the catalogue that bear on the point, the heaviest first. Their ``share`` of
        the weight sums to 1.
    row
        The point's row of `StressField.at`.

    Examples
    --------
    >>> import stresskit as sk
    >>> field = sk.stress_field(sk.datasets.alaska_slab(), seed=0)
    >>> heaviest = field.local(longitude=-152.5, latitude=60).events.head()
    """

    stress: StressTensor
    samples: pd.DataFrame
    events: pd.DataFrame
    row: pd.Series

    def _summary(self) -> dict[str, str]:
        row, facts = self.row, self.stress._summary() | {"regime": self.row["regime"]}
        facts["SHmax"] += f"  (95%: within {row['shmax_radius']:.0f}°)"
        return facts | {
            "whole tensor": f"95% within {row['tensor_radius']:.0f}°",
            "events": f"{len(self.events)}, worth {row['effective_events']:.1f} independent ones",
        }


@dataclass(frozen=True, repr=False, eq=False)
class StressField(Displayed):
    """The result of `stress_field`. Ask it for the stress with `at`, `grid` or `local`.

    Attributes
    ----------
    scales
        A row for each name in ``over``, in km, days or the column's unit. ``length`` is the
        distance over which the stress changes by as much as one event errs. ``reach`` is the
        distance from the nearest event beyond which there is no answer.
    model
        What else the held-out events chose: the ``rake_error`` in degrees on a plane of greatest
        shear, and whether the averaging stops at ``edges``. ``held_out_misfit`` is their mean slip
        misfit in degrees.
    catalog, settings
        The input. ``stress_field(catalog, **settings)`` repeats the fit.

    Examples
    --------
    >>> import stresskit as sk
    >>> field = sk.stress_field(sk.datasets.alaska_slab(), seed=0)
    >>> table = field.grid(spacing_km=50).dropna()
    """

    scales: pd.DataFrame
    model: dict[str, Any]
    catalog: pd.DataFrame
    settings: dict[str, Any]

    def __post_init__(self) -> None:
        """A saved file may have been damaged."""
        if self.scales.index.tolist() != self.settings["over"]:
            raise ValueError(f"scales must have a row for each of {self.settings['over']!r}")
        require_columns(self.catalog, ["strike", "dip", "rake", *columns_of(self.settings["over"])])
        check_count("seed", self.settings["seed"])
        for name in ("length", "reach"):
            numeric_column(self.scales, name, 1e-300)
        for name, low in {"rake_error": 1, "edges": 0, "held_out_misfit": 0}.items():
            check_number(name, self.model[name], low, 180)

    def at(self, points: pd.DataFrame, *, executor: Executor | None = None) -> pd.DataFrame:
        """The stress at some points, with its uncertainty.

        Parameters
        ----------
        points : DataFrame
            With ``longitude`` and ``latitude``, and any other column that the field is over.
        executor : concurrent.futures.Executor or dask.distributed.Client, optional
            Runs the work, in place of this machine's cores. The answer is the same.

        Returns
        -------
        DataFrame
            A row for each point, with its index and its coordinates. Far from every event, the
            other columns are NaN. They are:

            - ``sigma1_azimuth``, ``sigma1_plunge``, the same for σ2 and σ3, and ``R``;
            - ``shmax``, from 0° to 180°, and Simpson's ``a_phi``;
            - ``regime``: "normal", "strike-slip", "thrust", or "oblique" if no axis is steeper
              than 55°;
            - ``tensor_radius`` and ``shmax_radius``: the degrees from the tensor and from SHmax
              that hold 95% of the posterior;
            - ``effective_events``: how many independent events at the point would say as much;
            - ``averaging_km``: the weighted mean distance of the events. Time gives
              ``averaging_days``, and a column such as ``depth_km`` gives ``averaging_depth_km``.
        """
        over = self.settings["over"]
        require_columns(points, columns_of(over), "table of points")
        places, frames = coordinates(points, over), compass_frames(points, over)
        inside = np.flatnonzero(within(self._trees, self.scales["reach"].to_numpy(), places))
        joined, found = np.hstack(places), [np.empty((0, 8 + len(over)))]
        for batch in blocks(len(inside), _BATCH):
            parts = [inside[batch][part] for part in blocks(len(inside[batch]), BLOCK)]
            tasks = [(joined[part], frames[part]) for part in parts]
            work = partial(_summarise, self._model, self._starts)
            found += run_tasks(work, [self._block(*t) for t in tasks], executor, "Mapping stress")
        table = _table(np.vstack(found), over).set_axis(inside).reindex(range(len(points)))
        given = points[columns_of(over)].reset_index(drop=True)
        return pd.concat([given, table], axis=1).set_axis(points.index)

    def grid(
        self, spacing_km: float | None = None, *, executor: Executor | None = None, **values: Any
    ) -> pd.DataFrame:
        """The table of `at`, on a grid that covers the events. ``dropna()`` leaves the answers.

        Parameters
        ----------
        spacing_km : float, optional
            Between nodes on the map. By default about 60 span it. Over a wide range of latitude,
            rows nearer a pole have fewer nodes.
        executor : concurrent.futures.Executor or dask.distributed.Client, optional
            Runs the work, in place of this machine's cores.
        **values
            Where to take the field's other columns, as in ``depth_km=[5, 15]`` or
            ``time="2012-06-01"``. By default there are 5 even steps, or 101 for a lone column.

        Returns
        -------
        DataFrame
            A row for each node.
        """
        events = self.catalog.iloc[self._events.rows]
        points = grid_points(events, self.settings["over"], spacing_km, values)
        return self.at(points, executor=executor)

    def local(self, **point: Any) -> LocalStress:
        """The posterior at one point, and the events behind it.

        Parameters
        ----------
        **point
            Its coordinates, as in ``longitude=-116.5, latitude=33.5``. A point that is far from
            every event raises a ValueError.

        Returns
        -------
        LocalStress
            The stress there, samples of it, and the weight of each event.
        """
        over, table = self.settings["over"], pd.DataFrame([point])
        if unknown := sorted(point.keys() - columns_of(over)):
            raise ValueError(f"This field does not vary with {unknown[0]}; it is over {over}")
        row = self.at(table).iloc[0]
        if pd.isna(row["R"]):
            raise ValueError(f"The field has no value at {point}: no event is near enough")
        block = self._block(np.hstack(coordinates(table, over)), compass_frames(table, over))
        (weights,), _, _, (tensors,), (shares,) = block.posterior(self._model, size=8 * _SAMPLES)
        order = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
        events = self.catalog.iloc[block.events.rows[block.near[0, order]]]
        picks = shares.cumsum(dtype=float).searchsorted((np.arange(_SAMPLES) + 0.5) / _SAMPLES)
        first, third = ((row[f"{n}_azimuth"], row[f"{n}_plunge"]) for n in ("sigma1", "sigma3"))
        return LocalStress(
            StressTensor(first, third, row["R"]),
            tensor_table(*axes_and_ratios(tensors.T[picks].astype(float))),
            events.assign(share=weights[order].astype(float)),
            row,
        )

    def _block(self, places: Floats, frames: Floats) -> Block:
        near = self._neighbours.of(places / self._model.lengths)
        return Block.of(places, frames, near, self._events)

    @cached_property
    def _events(self) -> Events:
        return Events.of(self.catalog, self.settings["over"])

    @cached_property
    def _starts(self) -> list[int]:
        """Where each name's coordinates begin, and the last ones end."""
        first = coordinates(self.catalog.iloc[self._events.rows[:1]], self.settings["over"])
        return np.cumsum([0] + [part.size for part in first]).tolist()

    @cached_property
    def _model(self) -> Model:
        lengths = np.repeat(self.scales["length"].to_numpy(), np.diff(self._starts))
        return Model(lengths, self.model["rake_error"], bool(self.model["edges"]))

    @cached_property
    def _neighbours(self) -> Neighbours:
        return Neighbours(self._events.places / self._model.lengths, self.settings["seed"])

    @cached_property
    def _trees(self) -> list[KDTree]:
        return list(map(KDTree, np.split(self._events.places, self._starts[1:-1], axis=1)))

    def _summary(self) -> dict[str, str]:
        facts = {"events": f"{len(self._events.rows):,}"}
        for name, reach in self.scales["reach"].items():
            distance = f"{reach:.3g} {_UNITS.get(name, '')}".strip()
            facts[f"over {name}"] = f"within {distance} of an event"
        return facts | {"slip misfit": f"{self.model['held_out_misfit']:.1f}° for held-out events"}


def _summarise(model: Model, starts: list[int], block: Block) -> Floats:
    """A row a point: its tensor, both radii, its effective count, and its averaging distances."""
    weights, counts, means, tensors, shares = block.posterior(model, size=256)
    angles = np.arccos((means[:, None] @ tensors)[:, 0].clip(-1, 1))
    # Components 0 and 2 of a tensor turn twice as fast as its SHmax.
    turns = np.angle((tensors[:, 0] + 1j * tensors[:, 2]) * (means[:, :1] - 1j * means[:, 2:3]))
    radii = [np.degrees(_holding_most(values, shares)) for values in (angles, abs(turns) / 2)]
    distances = np.sqrt(np.add.reduceat(block.offsets**2, starts[:-1], axis=2))
    return np.column_stack([means, *radii, counts, (weights[:, None] @ distances)[:, 0]])


def _holding_most(values: Singles, shares: Singles) -> Singles:
    """The 95% quantile of each row."""
    rows, order = np.arange(len(values)), values.argsort(axis=1)
    enough = shares[rows[:, None], order].cumsum(axis=1) >= 0.95
    return values[rows, order[rows, enough.argmax(axis=1)]]


def _table(found: Floats, over: list[str]) -> pd.DataFrame:
    axes, ratios = axes_and_ratios(found[:, :5])
    table = tensor_table(axes, ratios)
    plunges = table.filter(like="plunge").to_numpy()
    steepest = plunges.argmax(axis=1)
    style = np.where(plunges.max(axis=1) > OBLIQUE_PLUNGE, steepest, STYLES.index("oblique"))
    names = ["tensor_radius", "shmax_radius", "effective_events"]
    names += [f"averaging_{_UNITS.get(name, name)}" for name in over]
    return table.assign(
        shmax=shmax_near(table, 90),
        a_phi=simpson_index(steepest, ratios),
        regime=np.array(STYLES)[style],
        **dict(zip(names, found[:, 5:].T, strict=True)),
    )
