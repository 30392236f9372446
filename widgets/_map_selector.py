"""Choose events on a map."""

from html import escape
from typing import Any

import numpy as np
import pandas as pd
import traitlets

import stresskit as sk
from stresskit._checks import check_count, require_columns
from stresskit._geo import longitude_near

from ._live import Panel, row
from ._map_canvas import MapCanvas
from ._map_paint import EventPainter
from ._map_view import Vertex, View
from ._range_filter import RangeFilter, checked_range
from ._selection import (
    checked_polygon,
    inside_polygon,
    polygon_code,
    range_code,
    script,
    unwrapped,
    within_range,
)
from ._text import value_text

# Trait, and its column and label.
_FILTERS = {
    "depth_range_km": ("depth_km", "Depth, km"),
    "time_range": ("time", "Time"),
    "magnitude_range": ("magnitude", "Magnitude"),
}
_MOST_DETAILS = 12


class MapSelector(Panel):
    """A map of events, on which to draw a polygon or a profile, with filters under it.

    Parameters
    ----------
    catalog : DataFrame
        Events, with ``longitude`` and ``latitude``.
    polygon : list of (longitude, latitude), optional
        The region that is chosen at first.
    height : int
        That of the map, in pixels.

    Attributes
    ----------
    polygon
        ``[(longitude, latitude), ...]``, or empty for the whole map. Longitudes may be written
        in any range; each edge goes the short way round.
    profile
        A `Profile`, or None. It can be set from vertices too.
    depth_range_km, time_range, magnitude_range
        (low, high), both included, or None for no limit.
    plate_boundaries
        Whether the map shows them, as it does at first.
    selection
        The rows that are inside the polygon and pass the filters. It cannot be set.

    Examples
    --------
    >>> import stresskit as sk
    >>> selector = sk.widgets.MapSelector(sk.datasets.aleutians())
    >>> selector.polygon = [(178, 50), (-178, 50), (-178, 53), (178, 53)]
    >>> events = selector.selection
    """

    polygon = traitlets.Any([])
    profile = traitlets.Any(None)
    depth_range_km = traitlets.Any(None)
    time_range = traitlets.Any(None)
    magnitude_range = traitlets.Any(None)
    plate_boundaries = traitlets.Bool(True)
    selection = traitlets.Any(read_only=True)

    _width = 960  # a guess, for the first view
    _selects = True

    def __init__(self, catalog: pd.DataFrame, *, polygon: Any = None, height: int = 440) -> None:
        require_columns(catalog, ["longitude", "latitude"])
        height = check_count("height", height, 200)
        polygon = checked_polygon(polygon)
        super().__init__()
        self._catalog, self._painter = catalog.copy(), EventPainter(catalog)
        self._drawn: Any = None
        self._canvas = MapCanvas(
            self._first_view(polygon, height),
            self._status.guard(self._follow_shape),
            polygons=self._selects,
        )
        traitlets.link((self, "plate_boundaries"), (self._canvas.plates_box, "value"))
        self._filters = {
            name: RangeFilter(catalog[column], label, self._status)
            for name, (column, label) in _FILTERS.items()
            if self._selects and column in catalog and _has_range(catalog[column])
        }
        for name, control in self._filters.items():
            traitlets.link((self, name), (control, "value"))
        filters = [row(*self._filters.values())] if self._filters else []
        self._arrange(self._canvas.map, *filters)
        self._canvas.map.observe(self._repaint, ["center", "zoom", "pixel_bounds"])
        self._canvas.map.on_interaction(self._status.guard(self._describe_clicked))
        self.polygon = polygon
        if not polygon:
            self._select()

    def to_code(self, catalog: str = "catalog") -> str:
        """Give the lines that make `events`, the selection, without the widget.

        Parameters
        ----------
        catalog : str
            What your catalogue's variable is called.

        Returns
        -------
        str
            Lines of Python.
        """
        return script(self._code(catalog))

    def _code(self, catalog: str) -> list[str]:
        lines = [f"events = {catalog}", *(range_code(*limit) for limit in self._limits())]
        return lines + polygon_code(self.polygon) if self.polygon else lines

    def _still(self) -> Any:
        return self._canvas.still()

    def _first_view(self, polygon: list[Vertex], height: int) -> View:
        longitude, latitude = self._painter.longitude, self._painter.latitude
        if polygon:
            longitude, latitude = np.transpose(unwrapped(polygon))
        return View.fitting(longitude, latitude, self._width, height)

    @traitlets.validate("polygon")
    def _check_polygon(self, proposal: Any) -> list[Vertex]:
        return checked_polygon(proposal.value)

    @traitlets.validate("profile")
    def _check_profile(self, proposal: Any) -> Any:
        line = proposal.value
        return line if line is None or isinstance(line, sk.Profile) else sk.Profile(line)

    @traitlets.validate(*_FILTERS)
    def _check_range(self, proposal: Any) -> Any:
        name = proposal.trait.name
        if proposal.value is None:
            return None
        column = _FILTERS[name][0]
        if name not in self._filters:
            raise ValueError(f"{name} needs a column {column!r} of numbers or times")
        return checked_range(name, proposal.value, self._catalog[column])

    def _limits(self) -> list[tuple[str, Any]]:
        limits = ((column, getattr(self, name)) for name, (column, _) in _FILTERS.items())
        return [(column, limit) for column, limit in limits if limit is not None]

    def _follow_shape(self, kind: str, vertices: list[Vertex]) -> None:
        self._canvas.details.value = ""  # the clicks that drew it may have hit events
        vertices = [(round(east, 4), round(north, 4)) for east, north in vertices]
        if kind == "Polygon":
            self._drawn = vertices and self._canvas.view.with_bends(vertices, drawn=True)
            self.polygon = self._drawn
        else:
            self._drawn = sk.Profile(vertices) if vertices else None
            self.profile = self._drawn

    @traitlets.observe("polygon", "profile")
    def _show_shape(self, change: Any) -> None:
        drawn, self._drawn = self._drawn, None
        if drawn is not None and change.new == drawn:
            return
        if change.name == "polygon":
            ring = change.new and self._canvas.view.with_bends(unwrapped(change.new), drawn=False)
            self._canvas.draw("Polygon", ring)
        else:
            self._canvas.draw("LineString", _line(change.new))

    def _select(self) -> None:
        passed = np.ones(len(self._catalog), bool)
        for column, limits in self._limits():
            passed &= within_range(self._catalog, column, limits)
        self._shown = np.flatnonzero(passed)
        if self.polygon:
            passed &= inside_polygon(self._catalog, self.polygon)
        self._rows = np.flatnonzero(passed)
        self._mark(np.arange(len(self._rows)))
        self._status.say(self._count_in_words())
        self.set_trait("selection", self._catalog.iloc[self._rows])

    @traitlets.observe("polygon", *_FILTERS)
    def _follow_choice(self, _change: Any) -> None:
        self._select()

    def _count_in_words(self) -> str:
        count = f"{len(self._rows):,} of {len(self._catalog):,} events selected."
        unplaced = np.isnan(self._painter.longitude + self._painter.latitude).sum()
        if unplaced:
            count += f" {unplaced:,} have no position."
        return (
            count if self.polygon else f"{count} Draw a rectangle or a polygon to choose a region."
        )

    def _mark(self, chosen: np.ndarray, groups: np.ndarray | None = None) -> None:
        """Colour only these positions of the selection: by depth, or by their `groups`."""
        self._prepare_marks(chosen, groups)
        self._repaint()

    def _prepare_marks(self, chosen: np.ndarray, groups: np.ndarray | None = None) -> None:
        self._marks = self._shown, self._rows[chosen], groups
        self._canvas.legend.value = self._painter.legend(by_depth=groups is None)

    def _repaint(self, _change: Any = None) -> None:
        view, marks = self._canvas.view, self._marks
        self._worker.submit(
            lambda: self._painter.paint(view, *marks), lambda image: self._canvas.show(view, image)
        )

    def _describe_clicked(self, **event: Any) -> None:
        if event["type"] != "click":
            return
        latitude, longitude = event["coordinates"]
        found = self._painter.nearest(self._canvas.view, self._shown, (longitude, latitude))
        self._canvas.details.value = "" if found is None else _details(self._catalog, found)


def _has_range(values: pd.Series) -> bool:
    if pd.api.types.is_numeric_dtype(values):
        return bool(values.notna().any() and np.isfinite(values.dropna()).all())
    return pd.api.types.is_datetime64_any_dtype(values) and bool(values.notna().any())


def _line(profile: Any) -> list[Vertex]:
    """A profile's vertices, each written within 180° of the one before."""
    line: list[Vertex] = []
    for longitude, latitude in [] if profile is None else profile.vertices:
        line.append((float(longitude_near(longitude, line[-1][0] if line else 0)), float(latitude)))
    return line


def _details(catalog: pd.DataFrame, position: int) -> str:
    rows = "".join(
        f"<tr><th>{escape(str(name))}</th><td>{escape(value_text(column.iloc[position]))}</td></tr>"
        for name, column in catalog.iloc[:, :_MOST_DETAILS].items()
    )
    return f'<table class="sk-details">{rows}</table>'
