"""Fitted planes and their hypocentres, in a view that can be turned."""

from collections.abc import Mapping
from typing import Any

import ipywidgets
import numpy as np
import traitlets

from stresskit.plot import seismicity as plot
from stresskit.seismicity import PlaneFit

from ._live import Panel, button, column, row
from ._picture import Picture, Pointer
from ._sliders import slider

__all__ = ["PlaneViewer"]

_TOGETHER = "All together"
_DEGREES_ACROSS = 180  # the turn for a drag across the whole picture


class PlaneViewer(Panel):
    """Turn fitted planes and their events, by dragging the picture or the sliders.

    Parameters
    ----------
    fits : PlaneFit, or a dict of them by name
        From `fit_plane`.
    title : str
        Words to put over the picture.

    Attributes
    ----------
    azimuth, plunge
        The direction of the view, in degrees. They can be set and observed.
    selected
        The name of the plane that is shown, or None for all together. It can be set too.
    result
        That plane.

    Examples
    --------
    >>> import stresskit as sk
    >>> events = sk.relocation.simulate_fault(60, strike=30, dip=70, seed=0)
    >>> plane = sk.seismicity.fit_plane(events, seed=0)
    >>> viewer = sk.widgets.seismicity.PlaneViewer(plane)
    >>> viewer.azimuth, viewer.plunge = 30, 0
    """

    azimuth = traitlets.Float(0, min=0, max=360)
    plunge = traitlets.Float(30, min=0, max=90)
    selected = traitlets.Any(allow_none=True)

    def __init__(self, fits: PlaneFit | Mapping[Any, PlaneFit], *, title: str = "") -> None:
        plot.named_results(fits, PlaneFit, "fit_plane")
        self._fits = dict(fits) if isinstance(fits, Mapping) else {"plane": fits}
        super().__init__()
        self.selected = next(iter(self._fits))
        self._title, self._grip = title, (0.0, 0.0, 0.0, 0.0)
        self._picture = Picture(480, 470, alt="Hypocentres and their fitted plane", layout=None)
        self._ax = self._picture.figure.add_axes((0.13, 0.1, 0.83, 0.83 * 480 / 470))
        self._picture.on_pointer(self._status.guard(self._drag), cursor="grab")
        self._facts = ipywidgets.HTML()
        self._arrange(row(self._picture, column(*self._controls(), self._facts)))
        self.observe(self._update, ["azimuth", "plunge", "selected"])
        self._show(self._view())

    @property
    def result(self) -> PlaneFit | None:
        return self._fits.get(self.selected)

    @traitlets.validate("selected")
    def _one_of_the_planes(self, proposal: Any) -> Any:
        name = proposal["value"]
        if name not in self._fits and (name is not None or len(self._fits) == 1):
            raise traitlets.TraitError(f"There is no plane {name!r}; there are {list(self._fits)}")
        return name

    def _controls(self) -> list[ipywidgets.Widget]:
        angle: dict[str, Any] = {"step": 1, "readout_format": ".0f"}
        azimuth, plunge = (
            slider("Look toward, °", 0, 360, **angle),
            slider("Look down, °", 0, 90, **angle),
        )
        traitlets.link((self, "azimuth"), (azimuth, "value"))
        traitlets.link((self, "plunge"), (plunge, "value"))
        views = row(
            button("Map", lambda: self._turn(0, 90)),
            button("Along strike", lambda: self._turn(self._leading.strike, 0)),
            button(
                "Face on", lambda: self._turn(self._leading.strike - 90, 90 - self._leading.dip)
            ),
        )
        if len(self._fits) == 1:
            return [azimuth, plunge, views]
        names = [*self._fits, None]
        chooser = ipywidgets.Dropdown(
            options=[*map(str, self._fits), _TOGETHER],
            description="Plane",
            style=azimuth.style.get_state("description_width"),
        )
        traitlets.link((self, "selected"), (chooser, "index"), (names.index, names.__getitem__))
        return [chooser, azimuth, plunge, views]

    @property
    def _leading(self) -> PlaneFit:
        return self.result or next(iter(self._fits.values()))

    def _turn(self, azimuth: float, plunge: float) -> None:
        with self.hold_trait_notifications():
            self.azimuth, self.plunge = azimuth % 360, min(max(plunge, 0), 90)

    def _drag(self, pointer: Pointer) -> None:
        scale = _DEGREES_ACROSS / (2 * self._reach)
        if pointer.kind == "down":
            self._grip = pointer.x, pointer.y, self.azimuth, self.plunge
        elif pointer.kind != "double":
            x, y, azimuth, plunge = self._grip
            self._turn(
                round(azimuth + scale * (pointer.x - x)), round(plunge - scale * (pointer.y - y))
            )

    def _view(self) -> tuple[Any, float, float]:
        return self.selected, self.azimuth, self.plunge

    def _update(self, _change: Any) -> None:
        view = self._view()
        self._worker.submit(lambda: view, self._show)

    def _show(self, view: tuple[Any, float, float]) -> None:
        name, azimuth, plunge = view
        fits = self._fits if name is None else {name: self._fits[name]}
        # The frame holds the planes from every side, so the scale stays as they turn.
        corners = np.vstack([corners for _, corners in plot.placed(list(fits.values()))])
        self._reach = 1.35 * float(np.linalg.norm(corners, axis=1).max())
        with self._picture.redraw():
            ax = self._ax
            for artist in [*ax.lines, *ax.patches, *ax.texts]:  # much quicker than ax.clear()
                artist.remove()
            plot.planes(fits if name is None else fits[name], azimuth=azimuth, plunge=plunge, ax=ax)
            limits = -self._reach, self._reach
            ax.set(adjustable="box", xlim=limits, ylim=limits)
            ax.set_title(self._title, fontsize="medium")
        self._facts.value = "" if name is None else fits[name]._repr_html_()
