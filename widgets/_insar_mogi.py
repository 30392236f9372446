"""A Mogi source on sliders, beside the data and what it leaves unexplained."""

from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import ipywidgets
import numpy as np
import pandas as pd
import traitlets

from stresskit import insar
from stresskit._geo import LocalFrame
from stresskit._types import Floats
from stresskit.insar.internal import (
    Observations,
    Tables,
    common_frame,
    is_gnss,
    named_tables,
    observe,
    ramp_kinds,
)
from stresskit.plot.internal import TOWARD, Lookup, limit_mm, mark_sources

from ._live import Answer, Panel, button, column, row
from ._picture import Picture
from ._sliders import slider

# Each parameter's label, and its own units in one unit of the slider.
_SLIDERS = {
    "east_km": ("East, km", 1.0),
    "north_km": ("North, km", 1.0),
    "depth_km": ("Depth, km", 1.0),
    "volume_change_m3": ("Volume, 10⁶ m³", 1e6),
}


class _Scene(NamedTuple):
    observed: Observations
    lookup: Lookup


class MogiExplorer(Panel):
    """Steer one source under some radar scenes, or press the button to fit it.

    Parameters
    ----------
    data : DataFrame, or a list or dict of them
        The tables that `fit_mogi` takes. The button fits all of them.
    source : MogiSource, optional
        The source at first.
    ramp, weighting, poisson, origin, topography
        As in `fit_mogi`. A scene's ramp is fitted again at every move.

    Attributes
    ----------
    value, scene
        The source, and the name of the scene that is shown. They can be set and observed.
    rms_m
        The misfit of that scene, in metres.
    result
        The fit of `find_source` while the source stays there, and otherwise None.

    Examples
    --------
    >>> import stresskit as sk
    >>> import numpy as np
    >>> east, north = np.meshgrid(*[np.linspace(-6, 6, 25)] * 2)
    >>> source = sk.insar.MogiSource(depth_km=3, volume_change_m3=1e6)
    >>> up = sk.insar.mogi_displacement(source, east, -north)[2]
    >>> up += np.random.default_rng(0).normal(0, 0.001, up.shape)
    >>> points = sk.insar.to_points(up, (0, 0, 1), pixel_m=500)
    >>> bool(sk.widgets.insar.MogiExplorer(points, source).rms_m < 0.002)
    True
    """

    value = traitlets.Instance(insar.MogiSource, allow_none=False)
    scene = traitlets.Any()
    rms_m = Answer()
    result = Answer()

    def __init__(
        self,
        data: Tables,
        source: insar.MogiSource | None = None,
        *,
        ramp: Any = "offset",
        weighting: str = "point",
        poisson: float = 0.25,
        origin: tuple[float, float] | None = None,
        topography: bool | None = None,
    ) -> None:
        tables = named_tables(data)
        frame, ramps = common_frame(list(tables.values()), origin), ramp_kinds(ramp, tables)
        self._scenes = {
            name: _scene(table, frame, ramps[name], bool(topography))
            for name, table in tables.items()
            if not is_gnss(table)
        }
        if not self._scenes:
            raise ValueError("The data holds no line-of-sight scene to show")
        super().__init__()
        options = {"ramp": ramp, "weighting": weighting, "poisson": poisson, "origin": origin}
        self._fit = cache(partial(insar.fit_mogi, tables, **options, topography=topography))
        self._poisson, self._drawn, self._moving = poisson, None, False
        self.scene = next(iter(self._scenes))
        guess, ranges = _guess_and_ranges(self._scenes[self.scene].observed)
        self._best, self._datum_m = guess, 0.0
        with suppress(ValueError):  # the button explains why there is no fit
            self._best, self._datum_m = self._fit().source, self._fit().datum_m or 0.0
        ranges = _reaching(ranges, self._best)
        volume = np.copysign(guess.volume_change_m3, self._best.volume_change_m3)
        self.value = replace(guess, volume_change_m3=volume) if source is None else source
        self._picture = Picture(900, 310, alt="Data, model and residual", layout="compressed")
        self._axes = self._picture.figure.subplots(1, 3, sharex=True, sharey=True)
        self._build(ranges)
        self._move_sliders()
        self.observe(self._update, ["value", "scene"])
        self._show(self._compute(self.value, self.scene))

    @traitlets.validate("scene")
    def _one_of_the_scenes(self, proposal: Any) -> Any:
        if (name := proposal["value"]) not in self._scenes:
            raise traitlets.TraitError(
                f"There is no scene {name!r}; there are {list(self._scenes)}"
            )
        return name

    def find_source(self) -> None:
        """Do what the button does. Reading `result` waits for the answer."""
        self._worker.submit(self._fit, self._take, "Fitting…")

    def _take(self, fit: insar.MogiFit) -> None:
        if self._worker.overtaken:  # the user has moved on
            return
        self.value = fit.source
        self.set_trait("result", fit)

    def _build(self, ranges: dict[str, tuple[float, float]]) -> None:
        self._sliders = {}
        for name, (label, unit) in _SLIDERS.items():
            low, high = np.divide(ranges[name], unit)
            digits = max(int(np.ceil(-np.log10((high - low) / 500))), 0)
            step = 10.0**-digits
            self._sliders[name] = slider(
                label,
                step * np.ceil(low / step),
                step * np.ceil(high / step),
                step=step,
                readout_format=f".{digits}f",
            )
            self._sliders[name].observe(self._status.guard(partial(self._slide, name)), "value")
        self._misfit = ipywidgets.HTML()
        actions = [button("Fit", self.find_source, "Find the best source"), self._misfit]
        if len(self._scenes) > 1:
            names = list(self._scenes)
            menu = ipywidgets.Dropdown(options=list(map(str, names)), layout={"width": "160px"})
            traitlets.link((self, "scene"), (menu, "index"), (names.index, names.__getitem__))
            actions.insert(0, menu)
        east, north, depth, volume = self._sliders.values()
        self._arrange(self._picture, row(column(east, north), column(depth, volume)), row(*actions))

    def _slide(self, name: str, change: Any) -> None:
        if not self._moving:
            self.value = replace(self.value, **{name: change["new"] * _SLIDERS[name][1]})

    def _move_sliders(self) -> None:
        self._moving = True
        try:
            for name, control in self._sliders.items():
                value = getattr(self.value, name) / _SLIDERS[name][1]
                control.min, control.max = min(control.min, value), max(control.max, value)
                if abs(control.value - value) > 1e-9 * control.step:
                    control.value = value
        finally:
            self._moving = False

    def _update(self, change: Any) -> None:
        if change["name"] == "value":
            self._move_sliders()
            self.set_trait("result", None)
        self._worker.submit(partial(self._compute, self.value, self.scene), self._show)

    def _compute(self, source: insar.MogiSource, name: Any) -> Any:
        observed = self._scenes[name].observed
        model, residual, _ = observed.explain([source], self._poisson, self._datum_m)
        return source, name, model, residual

    def _show(self, answer: Any) -> None:
        source, name, model, residual = answer
        lookup = self._scenes[name].lookup
        if name != self._drawn:
            self._draw_frame(name, model + residual)
        with self._picture.overlay():
            for ax, values in zip(self._axes, (model + residual, model, residual), strict=True):
                lookup.draw(ax, values, self._limit)
            mark_sources(self._axes[1], [source])
        rms = float(np.sqrt(np.mean(residual**2)))
        self._misfit.value = f"Residual: <b>{1000 * rms:.1f} mm</b> rms"
        self.set_trait("rms_m", rms)
        fit = self.result
        self._status.say(" ".join(fit.warnings) if fit is not None else "")

    def _draw_frame(self, name: Any, data: Floats) -> None:
        # The ramp, and so the data shown, changes on the way to the best source.
        at_best = self._compute(self._best, name)[2]
        self._drawn, self._limit = name, max(limit_mm(data), limit_mm(at_best))
        with self._picture.redraw(show=False) as figure:
            for ax, title in zip(
                self._axes, ("Data, less its ramp", "Model", "Residual"), strict=True
            ):
                ax.clear()
                shown = self._scenes[name].lookup.draw(ax, data, self._limit)
                ax.set(xlabel="East (km)", title=title)
                ax.locator_params(nbins=5)
            self._axes[0].set_ylabel("North (km)")
            figure.colorbar(shown, cax=self._axes[2].inset_axes((1.04, 0, 0.05, 1)), label=TOWARD)


def _scene(table: pd.DataFrame, frame: LocalFrame | None, ramp: str, topography: bool) -> _Scene:
    used = (
        table[table["los_m"].notna() & (table.get("weight", 1) != 0)] if "los_m" in table else table
    )
    observed = observe(used, frame, ramp, topography)
    return _Scene(observed, Lookup(used, *observed.place))


def _guess_and_ranges(
    scene: Observations,
) -> tuple[insar.MogiSource, dict[str, tuple[float, float]]]:
    """A source under the middle of the scene, of about the right size, and the sliders' ends."""
    low, high = scene.place.min(axis=1), scene.place.max(axis=1)
    extent = float(np.max(high - low)) or 1.0
    peak, depth = np.abs(scene.motion - np.median(scene.motion)).max() or 0.01, extent / 8
    east, north = (low + high) / 2
    volume = peak * np.pi / 0.75 * (1000 * depth) ** 2
    guess = insar.MogiSource(east_km=east, north_km=north, depth_km=depth, volume_change_m3=volume)
    margin = extent / 10
    return guess, {
        "east_km": (low[0] - margin, high[0] + margin),
        "north_km": (low[1] - margin, high[1] + margin),
        "depth_km": (extent / 100, extent / 2),
        "volume_change_m3": (-6 * volume, 6 * volume),
    }


def _reaching(
    ranges: dict[str, tuple[float, float]], best: insar.MogiSource
) -> dict[str, tuple[float, float]]:
    """Ends that leave room around the best source, which a small scene may lie well within."""
    shallowest, deepest = ranges["depth_km"]
    volume = max(ranges["volume_change_m3"][1], 2 * abs(best.volume_change_m3))
    return ranges | {
        "depth_km": (shallowest, max(deepest, 1.5 * best.depth_km)),
        "volume_change_m3": (-volume, volume),
    }
