"""The Leaflet map under a MapSelector: its layers, and the shapes that users draw on it."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import anywidget
import ipyleaflet
import ipywidgets
import numpy as np
from PIL import Image, ImageOps

from stresskit._geo import longitude_near
from stresskit.plot.internal import INK, VERMILION

from ._map_paint import data_url, paint_land, paint_plates, paint_stack
from ._map_view import Vertex, View

_MARGIN = 1.3  # pictures are this much larger than the map, to have something to pan to
_STYLES = {
    "Polygon": {"color": INK, "weight": 2, "fillOpacity": 0.03},
    "LineString": {"color": VERMILION, "weight": 3},
}


class _Gestures(anywidget.AnyWidget):
    """Shows nothing. It mends how the map that holds it takes the wheel and a dragged rectangle."""

    _esm = (Path(__file__).parent / "_map_gestures.js").read_text(encoding="utf-8")


class MapCanvas:
    """Holds `map`. Calls ``on_shape(kind, vertices)`` for each shape drawn, edited or deleted.

    A kind is "Polygon" or "LineString", and the map keeps the latest of each.
    """

    def __init__(
        self, view: View, on_shape: Callable[[str, list[Vertex]], None], *, polygons: bool
    ) -> None:
        self._first_view, self._on_shape = view, on_shape
        self._layers: tuple[View, list[Image.Image]] | None = None
        self._shapes: dict[str, list[Vertex]] = {}
        self.legend, self.details = ipywidgets.HTML(), ipywidgets.HTML()
        self.land, self.events = _overlay(view, pane="land"), _overlay(view, pane="events")
        self.plates = _overlay(view, pane="plates")
        self.plates_box = ipywidgets.Checkbox(
            description="Plate boundaries", indent=False, layout={"width": "auto"}
        ).add_class("sk-switch")
        area = {"pathOptions": _STYLES["Polygon"], "snappable": False} if polygons else {}
        self.tools = ipyleaflet.GeomanDrawControl(
            polygon=area,
            rectangle=area,
            polyline={"pathOptions": _STYLES["LineString"], "snappable": False},
            circlemarker={},
            drag=polygons,
            cut=False,
            rotate=False,
        )
        self.map = ipyleaflet.Map(
            layers=(self.land, *_tiles(), self.plates, self.events),
            controls=(
                _corner(ipywidgets.Box([self.plates_box, _Gestures()]), "topright"),
                _corner(self.details, "topright"),
                _corner(self.legend, "bottomright"),
            ),
            # Land lies under the tiles (200), so it takes over wherever they do not load.
            panes={"land": {"zIndex": 150}, "plates": {"zIndex": 300}, "events": {"zIndex": 350}},
            center=(view.latitude, view.longitude),
            zoom=view.zoom,
            min_zoom=0,
            max_zoom=16,
            zoom_snap=0.25,
            scroll_wheel_zoom=True,
            double_click_zoom=False,
            attribution_control=not os.environ.get("STRESSKIT_OFFLINE"),
            layout={"height": f"{view.height}px", "width": "auto"},
        )
        self.map.add(self.tools)  # after the zoom buttons, where it would move by itself later
        self.map.add(ipyleaflet.ScaleControl(position="bottomleft", imperial=False))
        self.tools.observe(self._read_shapes, "data")
        self.map.observe(lambda _: self._write_shapes(self._shapes), "center")

    @property
    def view(self) -> View:
        """What the browser shows, with a margin."""
        view = self._exact_view()
        return replace(view, width=view.width * _MARGIN, height=view.height * _MARGIN)

    def _exact_view(self) -> View:
        """Until the browser has told, the size is a guess."""
        (latitude, longitude), box = self.map.center, self.map
        view = replace(self._first_view, longitude=longitude, latitude=latitude, zoom=box.zoom)
        if box.right > box.left and box.bottom > box.top:
            # Two displays of one map report the box around both, which may be vast.
            width, height = np.minimum([box.right - box.left, box.bottom - box.top], 2000)
            view = replace(view, width=float(width), height=float(height))
        return view

    def show(self, view: View, events: Image.Image) -> None:
        _place(self.events, view, events)
        if self._layers is not None and self._layers[0] == view:
            land, plates, _ = self._layers[1]
        else:
            _place(self.land, view, land := paint_land(view))
            _place(self.plates, view, plates := paint_plates(view))
        self._layers = view, [land, plates, events]

    def still(self) -> tuple[Image.Image, int] | None:
        """The map as pixels, without its tiles; and its width on the page."""
        if self._layers is None:
            return None
        view, layers = self._layers
        image = paint_stack(view, layers if self.plates_box.value else layers[::2], self._shapes)
        inner = ImageOps.fit(image, image.size, bleed=(1 - 1 / _MARGIN) / 2)
        return inner, round(view.width / _MARGIN)

    def draw(self, kind: str, vertices: list[Vertex]) -> None:
        """Show a shape; no vertices remove it."""
        shapes = {other: kept for other, kept in self._shapes.items() if other != kind}
        if vertices:
            shapes[kind] = self._in_nearest_world(vertices)
            self._bring_into_view(shapes[kind])
        self._write_shapes(shapes)

    def _in_nearest_world(self, vertices: list[Vertex]) -> list[Vertex]:
        """The map repeats every 360°, and a shape shows in only one of the copies."""
        middle = (min(vertices)[0] + max(vertices)[0]) / 2
        shift = round(float(longitude_near(middle, self.map.center[1])) - middle)
        return [(longitude + shift, latitude) for longitude, latitude in vertices]

    def _bring_into_view(self, vertices: list[Vertex]) -> None:
        longitude, latitude = np.transpose(vertices)
        view = self._exact_view()
        right, down = view.pixels(longitude, latitude)
        if (
            right.max() < 0
            or down.max() < 0
            or right.min() > view.width
            or down.min() > view.height
        ):
            view = View.fitting(longitude, latitude, view.width, view.height)
            with self.map.hold_sync():
                self.map.center, self.map.zoom = (view.latitude, view.longitude), view.zoom

    def _write_shapes(self, shapes: dict[str, list[Vertex]]) -> None:
        shapes = {kind: self._in_nearest_world(vertices) for kind, vertices in shapes.items()}
        if shapes != self._shapes or len(shapes) != len(self.tools.data):
            self._shapes = shapes
            self.tools.data = [_feature(kind, vertices) for kind, vertices in shapes.items()]

    def _read_shapes(self, change: Any) -> None:
        before = self._shapes
        self._shapes = shapes = dict(_shape(feature["geometry"]) for feature in change.new)
        if len(shapes) < len(change.new):
            self._write_shapes(shapes)
        for kind in _STYLES:
            if not _alike(shapes.get(kind, []), before.get(kind, [])):
                self._on_shape(kind, shapes.get(kind, []))


def _tiles() -> list[ipyleaflet.TileLayer]:
    if os.environ.get("STRESSKIT_OFFLINE"):
        return []
    tiles = ipyleaflet.basemap_to_tiles(ipyleaflet.basemaps.OpenStreetMap.Mapnik)
    tiles.opacity, tiles.min_zoom = 0.8, 0
    return [tiles]


def _overlay(view: View, pane: str) -> ipyleaflet.ImageOverlay:
    overlay = ipyleaflet.ImageOverlay(pane=pane, name=pane)
    _place(overlay, view, Image.new("RGBA", (1, 1)))
    return overlay


def _place(overlay: ipyleaflet.ImageOverlay, view: View, image: Image.Image) -> None:
    # Leaflet squeezes a picture that reaches past the top or bottom of its world.
    rows = view.pixels(0, [90, -90])[1] / view.height * image.height
    top = int(np.clip(np.ceil(rows[0]), 0, image.height - 1))
    bottom = int(np.clip(np.floor(rows[1]), top + 1, image.height))
    north, south = view.latitudes(np.array([top, bottom]) / image.height * view.height).tolist()
    west, east, _, _ = view.region
    image = image.crop((0, top, image.width, bottom))
    with overlay.hold_sync():
        overlay.url, overlay.bounds = data_url(image), [(south, west), (north, east)]


def _corner(widget: ipywidgets.Widget, position: str) -> ipyleaflet.WidgetControl:
    return ipyleaflet.WidgetControl(widget=widget, position=position, transparent_bg=True)


def _feature(kind: str, vertices: list[Vertex]) -> dict[str, Any]:
    points = [list(vertex) for vertex in vertices]
    coordinates = [[*points, points[0]]] if kind == "Polygon" else points
    return {
        "type": "Feature",
        "properties": {"style": _STYLES[kind]},
        "geometry": {"type": kind, "coordinates": coordinates},
    }


def _shape(geometry: dict[str, Any]) -> tuple[str, list[Vertex]]:
    kind, points = geometry["type"], geometry["coordinates"]
    return kind, [
        (east, north) for east, north in (points[0][:-1] if kind == "Polygon" else points)
    ]


def _alike(first: list[Vertex], second: list[Vertex]) -> bool:
    """Leaflet rounds all shapes to six decimals whenever one of them changes."""
    return len(first) == len(second) and np.allclose(first, second, rtol=0, atol=1e-6)
