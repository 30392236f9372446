"""A stress field on a map, and what it rests on at the point that is clicked."""

from functools import lru_cache, partial
from html import escape
from numbers import Real
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd
import traitlets
from PIL import Image

from stresskit._checks import check_number
from stresskit._geo import longitude_near, longitude_text
from stresskit.plot import stress_axes
from stresskit.plot.internal import GRADES, GREY, ORANGE, STYLE_COLORS
from stresskit.stress import LocalStress, StressField
from stresskit.stress.internal import axis_text

from ._live import Answer, Panel, column, row
from ._map_paint import paint_bars, paint_sources
from ._map_selector import MapSelector
from ._map_view import Vertex, View
from ._net import draw_axes, draw_pt_axes, draw_pt_key, net_axes
from ._picture import Picture
from ._selection import script
from ._stress_report import LEVELS
from ._text import caption, table_html, value_text

_BAR_PIXELS = 20
_LISTED_EVENTS = 50
_LISTED_COLUMNS = {"time": "Date", "magnitude": "M", "depth_km": "Depth", "share": "Weight"}
_LEGEND = "".join(
    f'<b style="background:{color}"></b>{name}' for name, color in STYLE_COLORS.items()
)


class _Map(MapSelector):
    """Grey events under the field's bars, which keep their spacing on the screen at any zoom."""

    _width = 560
    _selects = False
    _sources: tuple[Vertex | None, pd.DataFrame | None] = None, None

    def __init__(self, field: StressField, values: dict[str, Any]) -> None:
        self._field, self._values = field, values
        self._layers = lru_cache(maxsize=1)(self._paint_layers)
        super().__init__(field.catalog, height=540)
        self._canvas.map.remove(self._canvas.tools)
        self._canvas.legend.value = f'<div class="sk-legend">{_LEGEND}</div>'

    def _count_in_words(self) -> str:
        return f"Bars show SHmax. They fade where it is not known to within {min(GRADES)}°."

    def _describe_clicked(self, **event: Any) -> None:
        """A click is for the explorer."""

    def _paint_layers(self, view: View) -> tuple[Image.Image, Image.Image]:
        longitude, latitude = view.lattice(_BAR_PIXELS)
        nodes = pd.DataFrame({"longitude": longitude, "latitude": latitude, **self._values})
        events = self._painter.paint(view, self._shown, self._shown[:0], None)
        bars = paint_bars(view, self._field.at(nodes).dropna(subset="shmax"), _BAR_PIXELS)
        return events.convert("RGBA"), bars

    def _repaint(self, _change: Any = None) -> None:
        view, sources = self._canvas.view, self._sources

        def paint() -> Image.Image:
            events, bars = self._layers(view)
            dots, ring = paint_sources(view, *sources)
            for layer in dots, bars, ring:
                events = Image.alpha_composite(events, layer)
            return events

        self._worker.submit(paint, partial(self._canvas.show, view))


class FieldExplorer(Panel):
    """A map of a stress field. Click it to see the stress there, and the events behind it.

    Parameters
    ----------
    field : StressField
        The result of `stress_field`, over the map.
    point : (longitude, latitude), optional
        The place to show at first.
    **values
        Where to cut a field that also varies with other columns, as in ``depth_km=10``.

    Attributes
    ----------
    point
        The place that was clicked, or None. It can be set.
    result
        What ``field.local`` gives there, or None if the field has no answer. Reading it waits.
    map
        The map. Its ``plate_boundaries`` can be switched off.

    Examples
    --------
    >>> import stresskit as sk
    >>> field = sk.stress_field(sk.datasets.alaska_slab(), seed=0)
    >>> stress = sk.widgets.FieldExplorer(field, point=(-152.5, 60)).result.stress
    """

    point = traitlets.Any(None)
    result = Answer(None)

    def __init__(self, field: StressField, *, point: Any = None, **values: Any) -> None:
        _check_cut(field, values)
        point = _checked_point(point)
        self._field, self._values = field, values
        self.map = _Map(field, values)
        super().__init__()
        self._picture = Picture(270, 270, alt="The local stress on a stereonet", layout="none")
        self._ax = net_axes(self._picture.figure)
        draw_pt_key(self._ax)
        self._summary, self._events = ipywidgets.HTML(), ipywidgets.HTML().add_class("sk-list")
        answer = column(self._picture, self._summary, self._events).add_class("sk-side")
        self._arrange(row(column(self.map).add_class("sk-wide"), answer))
        self.map._canvas.map.on_interaction(self._status.guard(self._follow_click))
        self.point = point
        if point is None:
            self._follow_point()

    def to_code(self, field: str = "field") -> str:
        """Give the lines that make `result` without the widget.

        Parameters
        ----------
        field : str
            What your field's variable is called.

        Returns
        -------
        str
            Lines of Python.
        """
        if self.point is None:
            raise ValueError("No point is chosen: click the map, or set point")
        place = self._place(self.point).items()
        literals = (f"{k}={v if isinstance(v, Real) else repr(str(v))}" for k, v in place)
        return script([f"result = {field}.local({', '.join(literals)})"])

    @traitlets.validate("point")
    def _check_point(self, proposal: Any) -> Vertex | None:
        return _checked_point(proposal.value)

    def _follow_click(self, **event: Any) -> None:
        if event["type"] == "click":
            latitude, longitude = event["coordinates"]
            self.point = round(float(longitude_near(longitude, 0)), 4), round(latitude, 4)

    def _place(self, point: Vertex) -> dict[str, Any]:
        return {"longitude": point[0], "latitude": point[1], **self._values}

    def _local(self, point: Vertex | None) -> LocalStress | None:
        if point is None or self._field.at(pd.DataFrame([self._place(point)]))["R"].isna().all():
            return None
        return self._field.local(**self._place(point))

    @traitlets.observe("point")
    def _follow_point(self, _change: Any = None) -> None:
        self._worker.submit(partial(self._local, self.point), partial(self._show, self.point))

    def _show(self, point: Vertex | None, local: LocalStress | None) -> None:
        self.set_trait("result", local)
        with self._picture.overlay():
            if local is not None:
                draw_pt_axes(self._ax, local.events)
                draw_axes(self._ax, local.stress)
                stress_axes(local, levels=LEVELS, ax=self._ax, legend=False)
                self._ax.text(1.16, -1.11, "shaded:\n68%, 95%", ha="right", size=8, color=GREY)
        self._summary.value = _summary_html(point, local)
        self._events.value = "" if local is None else _events_html(local.events)
        self.map._sources = point, None if local is None else local.events
        self.map._repaint()


def _check_cut(field: StressField, values: dict[str, Any]) -> None:
    if not isinstance(field, StressField):
        raise ValueError(f"field must come from stress_field, not be a {type(field).__name__}")
    over = field.settings["over"]
    if "map" not in over:
        raise ValueError(f"A map needs a field over the map; this one is over {over}")
    others = [name for name in over if name != "map"]
    if set(values) != set(others) or any(map(np.ndim, values.values())):
        wanted = f"one value each for {others}" if others else "no other values"
        raise ValueError(f"This field is over {over}, so it takes {wanted}, not {values}")
    field.at(pd.DataFrame([{"longitude": 0, "latitude": 0, **values}]))  # it names a bad value


def _checked_point(point: Any) -> Vertex | None:
    if point is None:
        return None
    if np.shape(point) != (2,):
        raise ValueError(f"point must be (longitude, latitude) or None, not {point!r}")
    longitude, latitude = point
    return check_number("longitude", longitude), check_number("latitude", latitude, -90, 90)


def _summary_html(point: Vertex | None, local: LocalStress | None) -> str:
    note = '<div class="sk-verdict sk-empty">{}</div>'.format
    if point is None:
        return note("Click the map to see the stress there, and the events behind it.")
    east, north = longitude_text(round(point[0], 2)), round(point[1], 2)
    place = f"{east}, {abs(north):g}°{'S' if north < 0 else 'N'}"
    if local is None:
        return note(f"There is no answer at {place}: no event is near enough.")
    stress, facts = local.stress, local.row
    rows = {
        "SHmax": f"{round(facts['shmax']) % 180}° <small>±{facts['shmax_radius']:.0f}°</small>",
        "σ1, σ3 az/plunge": f"{axis_text(stress.sigma1)}, {axis_text(stress.sigma3)}",
        "R": f"{stress.R:.2f}",
        "Whole tensor": f"95% within {facts['tensor_radius']:.0f}°",
    }
    return table_html([place, facts["regime"]], rows.items()) + caption(
        f'<b style="color:{ORANGE}">●</b> {len(local.events):,} events, on average '
        f"{facts['averaging_km']:,.{int(facts['averaging_km'] < 10)}f} km away, are worth "
        f"{facts['effective_events']:.1f} independent ones here. The heaviest:"
    )


def _events_html(events: pd.DataFrame) -> str:
    events = events.head(_LISTED_EVENTS)
    planes = events[["strike", "dip", "rake"]].to_numpy(float)
    columns = {"Strike/dip/rake": ["{:.0f}/{:.0f}/{:.0f}".format(*plane) for plane in planes]}
    for name, label in _LISTED_COLUMNS.items():
        if name in events:
            columns[label] = [_cell(name, value) for value in events[name]]
    return table_html(columns, zip(*columns.values(), strict=True))


def _cell(name: str, value: Any) -> str:
    if name == "share":
        return f"{value:.1%}"
    return escape(value_text(round(value, 1) if isinstance(value, float) else value)[:10])
