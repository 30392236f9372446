"""What baseline, coherence and looks do to an interferogram."""

import math
from functools import partial
from typing import Any

import ipywidgets
import numpy as np
import traitlets
from matplotlib.image import AxesImage

from stresskit import insar
from stresskit._types import ArrayLike
from stresskit.insar import Raster, SimulatedPair
from stresskit.insar.internal import PixelSize, Sources, as_sources
from stresskit.plot import insar as plot
from stresskit.plot.internal import fringe_colors

from ._live import Answer, Panel, column, row
from ._picture import Picture
from ._sliders import slider

_MOST_LOOKS = 8


class FringeExplorer(Panel):
    """An interferogram simulated from terrain, as by `simulate_pair`, that follows its sliders.

    Parameters
    ----------
    height_m : Raster or array
        The terrain, in metres.
    geometry : Geometry
        The satellite, and the baseline at first.
    pixel_m : float or (float, float), optional
        The size of a pixel in metres, if the image is not a Raster.
    sources : MogiSource, or a list of them
        Any that move the ground between the two passes.
    seed : int
        Of the speckle.

    Attributes
    ----------
    perpendicular_m, coherence, looks, flatten
        The baseline across the line of sight, the ground's coherence, the looks along each side,
        and whether the flat-earth ramp is removed. They can be set and observed.
    pair, interferogram
        The simulated pair, and the image that is shown.

    Examples
    --------
    >>> import stresskit as sk
    >>> heights = sk.datasets.jacksboro_dem().values[:90, :90]
    >>> explorer = sk.widgets.insar.FringeExplorer(heights, sk.insar.ERS1, pixel_m=90)
    >>> explorer.perpendicular_m = 100
    >>> fringes = explorer.interferogram
    """

    perpendicular_m = traitlets.Float()
    coherence = traitlets.Float(0.8, min=0, max=1)
    looks = traitlets.Int(2, min=1, max=_MOST_LOOKS)
    flatten = traitlets.Bool(True)
    pair = Answer()
    interferogram = Answer()

    def __init__(
        self,
        height_m: Raster | ArrayLike,
        geometry: insar.Geometry,
        *,
        pixel_m: PixelSize | None = None,
        sources: Sources = (),
        seed: int = 0,
    ) -> None:
        self._simulate = partial(
            insar.simulate_pair, height_m, pixel_m=pixel_m, sources=as_sources(sources), seed=seed
        )
        first = self._simulate(geometry)
        if min(first.reference.shape) < _MOST_LOOKS:
            raise ValueError(f"height_m must be at least {_MOST_LOOKS} pixels on each side")
        super().__init__()
        self._geometry = geometry
        self._longest = max(round(1.1 * geometry.critical_baseline_m, -1), geometry.baseline_m)
        self.perpendicular_m = geometry.perpendicular_m
        self._picture = Picture(520, 430, alt="Simulated fringes", layout="compressed")
        with self._picture.redraw(show=False) as figure:
            self._ax = figure.add_subplot(title="Simulated interferogram")
            if pixel_m is None and isinstance(height_m, Raster):
                plot.fringes(height_m.with_values(first.reference), ax=self._ax)
            else:
                plot.fringes(first.reference, pixel_m=pixel_m, ax=self._ax)
        self._facts = ipywidgets.HTML()
        self._arrange(row(self._picture, column(*self._controls(), self._facts)))
        self.observe(self._update, ["perpendicular_m", "coherence", "looks", "flatten"])
        self._show(self._compute(*self._settings()))

    @traitlets.validate("perpendicular_m")
    def _within_the_slider(self, proposal: Any) -> float:
        if not abs(value := proposal["value"]) <= self._longest:
            raise traitlets.TraitError(
                f"perpendicular_m is {value}; the most is ±{self._longest:g}"
            )
        return float(value)

    def _controls(self) -> list[ipywidgets.Widget]:
        baseline = slider(
            "Baseline, m", -self._longest, self._longest, step=1, readout_format=".0f"
        )
        looks = slider("Looks a side", 1, _MOST_LOOKS, step=1, readout_format=".0f")
        coherence = slider("Coherence", 0, 1, step=0.01)
        flatten = ipywidgets.Checkbox(description="Remove the flat-earth ramp", indent=False)
        traitlets.link((self, "perpendicular_m"), (baseline, "value"))
        traitlets.link((self, "coherence"), (coherence, "value"))
        traitlets.link((self, "looks"), (looks, "value"), (float, round))
        traitlets.link((self, "flatten"), (flatten, "value"))
        return [baseline, coherence, looks, flatten]

    def _settings(self) -> tuple[float, float, int, bool]:
        return self.perpendicular_m, self.coherence, self.looks, self.flatten

    def _update(self, _change: Any) -> None:
        self._worker.submit(partial(self._compute, *self._settings()), self._show)

    def _compute(self, baseline: float, coherence: float, looks: int, flatten: bool) -> Any:
        geometry = self._geometry.with_baseline(perpendicular_m=baseline)
        pair = self._simulate(geometry, coherence=coherence)
        ramp = geometry.phase(pair.slant_range_m) if flatten else 0.0
        fringes = insar.interferogram(pair.reference, pair.secondary, looks=looks, remove=ramp)
        facts = _facts(geometry, coherence * geometry.spatial_coherence, looks**2)
        return pair, fringes, facts, _aliased_share(pair, looks, flatten)

    def _show(self, answer: Any) -> None:
        pair, fringes, self._facts.value, aliased = answer
        hint = f"{aliased:.0%} of the steps between pixels exceed half a fringe, which adds noise."
        self._status.say(hint if aliased > 0.02 else "")
        base = self._ax.images[0]
        with self._picture.overlay():
            cover = AxesImage(self._ax, extent=base.get_extent(), interpolation="nearest")
            cover.set_data(fringe_colors(fringes, None, 0))
            self._ax.add_image(cover)
        self.set_trait("pair", pair)
        self.set_trait("interferogram", fringes)


def _aliased_share(pair: SimulatedPair, looks: int, flatten: bool) -> float:
    ranges, heights = pair.slant_range_m[::8, ::looks], pair.height_m[::8, ::looks]
    phase = pair.geometry.phase(ranges, heights) - flatten * pair.geometry.phase(ranges)
    return float(np.sum(np.abs(np.diff(phase)) > np.pi) / phase.size)


def _facts(geometry: insar.Geometry, coherence: float, looks: int) -> str:
    noise = float(insar.phase_noise(coherence, looks=looks, method="exact"))
    bound = float(insar.phase_noise(coherence, looks=looks))
    # Noise that fills the whole cycle says nothing of heights or motion.
    share = noise / (2 * np.pi) if coherence else math.nan
    facts = {
        "Height of one fringe": (geometry.height_of_ambiguity_m, "{:.1f} m"),
        "Coherence, after the baseline": (coherence, "{:.2f}"),
        f"Phase noise, {looks} look{'s' * (looks > 1)}": (math.degrees(noise), "{:.0f}°"),
        "Its lower bound": (math.degrees(bound) if bound < noise else math.nan, "{:.0f}°"),
        "Height error": (share * geometry.height_of_ambiguity_m, "{:.1f} m"),
        "Displacement error": (500 * share * geometry.wavelength_m, "{:.1f} mm"),
    }
    rows = "".join(
        f"<tr><td>{label}</td><td>{form.format(value) if math.isfinite(value) else '–'}</td></tr>"
        for label, (value, form) in facts.items()
    )
    return f'<table class="sk-table">{rows}</table>'
