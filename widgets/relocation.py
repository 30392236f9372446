"""An app that shows what damping, noise and the network do to a relocation."""

import warnings
from typing import Any

import ipywidgets
import pandas as pd
import traitlets

from stresskit import relocation as dd
from stresskit._checks import check_number, resolve_seed
from stresskit._geo import LocalFrame
from stresskit.plot.internal import BLUE, GREY, INK, VERMILION
from stresskit.plot.relocation import Views

from ._live import Answer, Panel, column, row
from ._picture import Picture
from ._sliders import log_slider, slider

__all__ = ["RelocationExplorer"]

_MODEL = dd.VelocityModel([0, 3], [4.5, 6.0])
_STRIKE, _NETWORK_RADIUS_KM = 30.0, 30.0
_LIMITS = {"damping": (1, 1000), "pick_error_ms": (0, 100), "coverage": (30, 360)}


class RelocationExplorer(Panel):
    """Relocate 80 simulated events on a dipping fault, and score them against the truth.

    Parameters
    ----------
    damping : float
        That of each step of the relocation.
    pick_error_ms : float
        The standard error of a pick, in milliseconds.
    coverage : float
        The degrees of the compass that hold the 12 stations.
    correlation : bool
        Whether to add times that are ten times as precise as the picks.
    seed : int or None
        Of the simulation.

    Attributes
    ----------
    damping, pick_error_ms, coverage, correlation
        As above. They can be set and observed.
    simulation, result
        The scene, and its relocation.

    Examples
    --------
    >>> import stresskit as sk
    >>> relocated = sk.widgets.relocation.RelocationExplorer(coverage=180).result.catalog
    """

    damping = traitlets.Float()
    pick_error_ms = traitlets.Float()
    coverage = traitlets.Float()
    correlation = traitlets.Bool()
    simulation = Answer()
    result = Answer()

    def __init__(
        self,
        *,
        damping: float = 20.0,
        pick_error_ms: float = 20.0,
        coverage: float = 360.0,
        correlation: bool = False,
        seed: int | None = 0,
    ) -> None:
        super().__init__()
        self.damping, self.pick_error_ms = damping, pick_error_ms
        self.coverage, self.correlation = coverage, correlation
        # One seed for the widget's life: a slider changes the scene in one way only.
        self._seed = resolve_seed(seed)
        self._truth = dd.simulate_fault(
            80, strike=_STRIKE, dip=70, length_km=3, width_km=2.5, seed=self._seed
        )
        self._views = Views(LocalFrame(0.0, 0.0), _STRIKE)
        self._picture = Picture(930, 300, alt="The network, and the events in map and section")
        self._score = ipywidgets.HTML()
        self._draw_frame()
        # The score tells of doubtful events; a warning at each move of a slider would pile up.
        warnings.filterwarnings("ignore", category=UserWarning, module=__name__)
        self._arrange(self._picture, row(column(*self._make_controls()), column(self._score)))
        self.observe(self._update, [*_LIMITS, "correlation"])
        self._update()

    @traitlets.validate(*_LIMITS)
    def _within_limits(self, proposal: Any) -> float:
        name = proposal["trait"].name
        return check_number(name, proposal["value"], *_LIMITS[name])

    def _make_controls(self) -> list[ipywidgets.Widget]:
        whole: dict[str, Any] = {"readout_format": ".0f"}
        controls = {
            "damping": log_slider("Damping", *_LIMITS["damping"], step=0.05, **whole),
            "pick_error_ms": slider("Pick error, ms", *_LIMITS["pick_error_ms"], step=1, **whole),
            "coverage": slider("Coverage, °", *_LIMITS["coverage"], step=10, **whole),
            "correlation": ipywidgets.Checkbox(description="Add correlation times"),
        }
        for name, control in controls.items():
            traitlets.link((self, name), (control, "value"))
        return list(controls.values())

    def _draw_frame(self) -> None:
        with self._picture.redraw(show=False) as figure:
            self._network, self._map, self._section = axes = figure.subplots(1, 3)
            reach = 1.1 * _NETWORK_RADIUS_KM
            self._network.set(xlim=(-reach, reach), ylim=(-reach, reach), title="Simulated network")
            self._map.set(xlim=(-2.2, 2.2), ylim=(-2.2, 2.2), title="Map")
            self._section.set(xlim=(-2.6, 2.6), ylim=(10.6, 5.4), title="Section across the fault")
            for ax in axes:
                ax.set(xlabel="East (km)", ylabel="North (km)", aspect="equal")
            self._section.set(xlabel="Across strike (km)", ylabel="Depth (km)")
            self._network.scatter(*self._views.project(self._truth)[0], s=2, color=BLUE)
            self._scatter(self._truth, color=VERMILION, marker="+", linewidths=0.7, label="True")
            for label, color in ("Catalogue", GREY), ("Relocated", BLUE):
                self._section.scatter([], [], s=12, color=color, linewidths=0, label=label)
            self._section.legend(
                loc="upper left", bbox_to_anchor=(1, 1), frameon=False, handletextpad=0
            )

    def _scatter(self, events: pd.DataFrame, **style: Any) -> None:
        plan, _, across = self._views.project(events)
        for ax, points in (self._map, plan), (self._section, across):
            ax.scatter(*points, **{"s": 12, "linewidths": 0, **style})

    def _update(self, _change: Any = None) -> None:
        settings = self.damping, self.pick_error_ms / 1000, self.coverage, self.correlation
        self._worker.submit(lambda: self._relocate(*settings), self._show)

    def _relocate(
        self, damping: float, pick_error_s: float, coverage: float, correlation: bool
    ) -> tuple[dd.Simulation, dd.Relocation]:
        stations = dd.simulate_network(
            12, radius_km=_NETWORK_RADIUS_KM, coverage=coverage, seed=self._seed
        )
        scene = dd.simulate_times(
            self._truth,
            stations,
            _MODEL,
            pick_error_s=pick_error_s,
            correlation_error_s=pick_error_s / 10,
            seed=self._seed + 1,
        )
        return scene, dd.relocate(
            scene.catalog,
            stations,
            _MODEL,
            catalog_times=scene.catalog_times,
            correlation_times=scene.correlation_times if correlation else None,
            schedule=[dd.IterationSet(6, catalog=dd.Weighting(p=0.1, s=0.05), damping=damping)],
        )

    def _show(self, answer: tuple[dd.Simulation, dd.Relocation]) -> None:
        scene, result = answer
        with self._picture.overlay():
            east, north = self._views.frame.to_km(
                *scene.stations[["longitude", "latitude"]].T.values
            )
            self._network.scatter(east, north, marker="^", s=45, color=INK)
            self._scatter(scene.catalog, color=GREY, alpha=0.5)
            self._scatter(result.catalog, color=BLUE)
        before, after = (
            dd.compare_locations(events, self._truth)["distance_m"].median()
            for events in (scene.catalog, result.catalog)
        )
        rms, last = 1000 * result.history["catalog_rms_s"], result.history.iloc[-1]
        self._score.value = (
            f"Median distance from the truth: {before:,.0f} m before, <b>{after:,.0f} m</b> after"
            f"<br>Catalogue RMS: {rms.iloc[0]:.0f} ms before, {rms.iloc[-1]:.0f} ms after"
            f"<br>Condition number: {last['condition']:,.0f}"
            f"<br>Last step: {last['mean_step_m']:,.1f} m on average"
            f"<br>Poorly determined: {result.catalog['poorly_determined'].sum()} events"
        )
        self.set_trait("simulation", scene)
        self.set_trait("result", result)
