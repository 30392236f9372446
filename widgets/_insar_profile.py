"""A line across an interferogram, and the fringes counted along it."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import traitlets
from matplotlib.patheffects import withStroke

from stresskit import insar
from stresskit._types import ArrayLike, Floats
from stresskit.insar import Raster
from stresskit.insar.internal import PixelSize, as_coherence, centered_grid_km, centered_raster
from stresskit.plot import insar as plot
from stresskit.plot.internal import BLUE, GREY, INK, map_transform

from ._live import Answer, Panel, row
from ._picture import Picture, Pointer

_GRIP = 0.05  # of the map's width: a press this near an end moves that end


class PhaseProfile(Panel):
    """Drag a line from A to B over an interferogram, to count the fringes along it.

    Parameters
    ----------
    phase : Raster or array
        In radians, or complex. It is unwrapped once, unless it is already.
    coherence : array, optional
        From 0 to 1, for each pixel.
    positive, wavelength_m
        As in `phase_to_displacement`.
    pixel_m : float or (float, float), optional
        The size of a pixel in metres, if the image is not a Raster.

    Attributes
    ----------
    value
        The line's ends, as ((x, y), (x, y)) in the units of the map's axes. It can be set and
        observed.
    result
        A table with a row for each pixel's length of the line.

    Examples
    --------
    >>> import stresskit as sk
    >>> import numpy as np
    >>> phase = np.hypot(*np.mgrid[-20:20, -20:20]) % (2 * np.pi) - np.pi
    >>> radar = {"positive": "away", "wavelength_m": 0.0566, "pixel_m": 100}
    >>> line = sk.widgets.insar.PhaseProfile(phase, **radar)
    >>> line.value = (0, 0), (1.5, 0)  # km
    >>> table = line.result
    """

    value = traitlets.Any()
    result = Answer()

    def __init__(
        self,
        phase: Raster | ArrayLike,
        coherence: ArrayLike | None = None,
        *,
        positive: str,
        wavelength_m: float | None = None,
        pixel_m: PixelSize | None = None,
    ) -> None:
        if wavelength_m is None and isinstance(phase, Raster):
            wavelength_m = phase.wavelength_m
        self._radian_m = float(
            insar.phase_to_displacement(1.0, positive=positive, wavelength_m=wavelength_m)
        )
        self._east, self._north = centered_grid_km(phase, pixel_m)
        self._layers = _layers(phase, coherence)
        transform = map_transform(phase if pixel_m is None else centered_raster(phase, pixel_m))
        if transform is None:
            raise ValueError("The raster's grid is rotated; resample it north up")
        super().__init__()
        self._transform, self._fixed, self._moves_start = transform, (0.0, 0.0), False
        self._map = Picture(430, 380, alt="Fringes and the line across them", layout="compressed")
        with self._map.redraw(show=False) as figure:
            self._ax = figure.add_subplot()
            plot.fringes(phase, coherence, pixel_m=pixel_m, colorbar=False, ax=self._ax)
        self._graph = Picture(460, 380, alt="Displacement along the line", layout=None)
        self._trace = self._graph.figure.add_axes((0.15, 0.13, 0.82, 0.79))
        self._map.on_pointer(self._status.guard(self._drag))
        self._arrange(row(self._map, self._graph))
        (west, east), middle = self._ax.get_xlim(), np.mean(self._ax.get_ylim())
        self.value = (0.9 * west + 0.1 * east, middle), (0.1 * west + 0.9 * east, middle)
        self.observe(self._update, "value")
        self._show(self._sample(self.value))

    @traitlets.validate("value")
    def _two_points(self, proposal: Any) -> Any:
        try:
            ends = np.array(proposal["value"], float)
        except (TypeError, ValueError):
            ends = np.empty(0)
        if ends.shape != (2, 2) or not (self._clipped(ends) == ends).all():
            raise traitlets.TraitError(
                f"value is {proposal['value']!r}; it must be two points (x, y) on the map"
            )
        return tuple(map(tuple, ends.tolist()))

    def _clipped(self, points: ArrayLike) -> Floats:
        return np.clip(points, *np.transpose([self._ax.get_xlim(), self._ax.get_ylim()]))

    def _drag(self, pointer: Pointer) -> None:
        here = tuple(self._clipped((pointer.x, pointer.y)))
        if pointer.kind == "down":
            gaps = np.hypot(*np.subtract(self.value, here).T) / np.ptp(self._ax.get_xlim())
            self._moves_start = gaps[0] < min(_GRIP, gaps[1])
            self._fixed = self.value[1 - int(gaps.argmin())] if gaps.min() < _GRIP else here
        elif pointer.kind != "double" and here != self._fixed:
            self.value = (here, self._fixed) if self._moves_start else (self._fixed, here)

    def _update(self, _change: Any) -> None:
        self._worker.submit(partial(self._sample, self.value), self._show)

    def _sample(self, ends: Any) -> tuple[Any, pd.DataFrame]:
        step, corner = self._transform
        start, stop = (np.array(ends) - corner) / step
        line = np.linspace(start, stop, int(np.hypot(*(stop - start))) + 2)
        j, i = np.clip(line, 0, np.array(self._east.shape[::-1]) - 1).astype(int).T
        east, north = self._east[i, j], self._north[i, j]
        length = np.hypot(east[-1] - east[0], north[-1] - north[0])
        table = pd.DataFrame({"distance_km": np.linspace(0, length, len(line))})
        table = table.assign(**{name: image[i, j] for name, image in self._layers.items()})
        table["displacement_m"] = self._radian_m * table["phase"].where(table["component"] > 0)
        return ends, table

    def _show(self, answer: tuple[Any, pd.DataFrame]) -> None:
        ends, table = answer
        edge = [withStroke(linewidth=4, foreground="white")]
        with self._map.overlay():
            x, y = np.transpose(ends)
            self._ax.plot(x, y, color=INK, lw=1.5, path_effects=edge, scalex=False, scaley=False)
            for name, end in zip("AB", ends, strict=True):
                circle = {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": INK}
                self._ax.text(end[0], end[1], name, ha="center", va="center", bbox=circle)
        with self._graph.redraw():
            self._draw_profile(table)
        self._status.say("Drag to draw a new line, or drag A or B to move it.")
        self.set_trait("result", table)

    def _draw_profile(self, table: pd.DataFrame) -> None:
        ax, distance = self._trace, table["distance_km"]
        ax.clear()
        wrapped = np.angle(np.exp(1j * table["phase"].to_numpy()))
        ax.plot(distance, 1000 * self._radian_m * wrapped, ".", color=GREY, ms=3, label="Wrapped")
        ax.plot(distance, 1000 * table["displacement_m"], color=BLUE, lw=1.5, label="Unwrapped")
        ax.set(xlabel="From A (km)", ylabel="Toward the satellite (mm)")
        ax.legend(frameon=False, fontsize="small")
        first, last = table.iloc[0], table.iloc[-1]
        title = "A and B are not tied together"
        if first.component == last.component > 0:
            fringes = abs(last.phase - first.phase) / (2 * np.pi)
            change = 1000 * (last.displacement_m - first.displacement_m)
            title = f"A to B: {fringes:.1f} fringes, {change:+.0f} mm in {last.distance_km:.2f} km"
        ax.set_title(title, fontsize="medium")


def _layers(phase: Raster | ArrayLike, coherence: ArrayLike | None) -> dict[str, Any]:
    """The unwrapped phase, its components, and the coherence if there is one."""
    result, given = insar.unwrap(phase, coherence), np.asarray(phase)
    layers = {"phase": result.phase, "component": result.components}
    known = given[np.isfinite(result.phase)]
    if not np.iscomplexobj(given) and known.size and np.ptp(known) > 2.01 * np.pi:
        layers["phase"] = np.where(np.isfinite(result.phase), given, np.nan)
    if coherence is not None:
        layers["coherence"] = as_coherence(coherence, given.shape)
    return layers
