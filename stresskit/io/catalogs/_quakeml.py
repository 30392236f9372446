"""QuakeML and ObsPy's catalogues."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import numeric_column
from ..._optional import require
from ...mechanisms import auxiliary_plane
from ...mechanisms.internal import catalog_planes
from ..tables import TENSOR_USE, Rows, identifiers
from ._xml import parse_events

_ANGLES = ("strike", "dip", "rake")
_AXES = ("p_azimuth", "p_plunge", "t_azimuth", "t_plunge")
_NAMESPACE = "urn:stresskit:quakeml:1"
_NAME = "earthquake name"


def matches(text: str) -> bool:
    return re.match(r"\s*(?:```\w*\s*)?<[?!\w]", text[:1000]) is not None


def is_obspy(source: Any) -> bool:
    return any(
        kind.__module__.startswith("obspy.") and kind.__name__ in ("Catalog", "Event")
        for kind in type(source).__mro__
    )


def read(text: str, name: str) -> Rows:
    return mechanism_rows(parse_events(text, name), name)


def each_event(source: Any) -> list[Any]:
    return source if isinstance(source, list) else list(getattr(source, "events", [source]))


def by_preference(items: list[Any], identifier: Any) -> list[Any]:
    """The item with that identifier, and then the others in their order."""
    return sorted(items, key=lambda item: str(item.resource_id) != str(identifier))


def preferred(items: list[Any], identifier: Any) -> Any:
    """The item with that identifier, or else the first, or None."""
    return next(iter(by_preference(items, identifier)), None)


def event_columns(event: Any, origin: Any) -> dict[str, Any]:
    """An event's name, and what is known of its time, place and size."""
    names = [text.text for text in event.event_descriptions if text.type == _NAME and text.text]
    columns: dict[str, Any] = {"event_id": names[0] if names else str(event.resource_id or "")}
    if origin is not None:
        columns["time"] = getattr(origin.time, "datetime", origin.time)
        columns["longitude"], columns["latitude"] = origin.longitude, origin.latitude
        in_metres = isinstance(origin.depth, float | int)
        columns["depth_km"] = round(origin.depth / 1000, 12) if in_metres else origin.depth
    if magnitude := preferred(event.magnitudes, event.preferred_magnitude_id):
        columns["magnitude"] = magnitude.mag
    return columns


def as_rows(records: list[dict[str, Any]], name: str, noun: str, required: list[str]) -> Rows:
    table = pd.DataFrame(records, pd.RangeIndex(1, len(records) + 1)).dropna(axis=1, how="all")
    table = table.reindex(columns=[*table, *(c for c in required if c not in table)])
    if "event_id" in table:
        table["event_id"] = identifiers(table["event_id"])
    return Rows(table, name, noun)


def mechanism_rows(source: Any, name: str) -> Rows:
    records, found = [], False
    for event in each_event(source):
        # An agency's preferred mechanism may be an empty shell that points to its parts.
        mechanisms = by_preference(event.focal_mechanisms, event.preferred_focal_mechanism_id)
        described = next(filter(_is_whole, map(_mechanism_columns, mechanisms)), {})
        origin = preferred(event.origins, event.preferred_origin_id)
        extra = {
            key: item["value"]
            for key, item in getattr(event, "extra", {}).items()
            if item.get("namespace") == _NAMESPACE
        }
        records.append({**event_columns(event, origin), **described, **extra})
        if records[-1]["event_id"].startswith("smi:local/stresskit/"):
            records[-1]["event_id"] = ""
        found = found or bool(described)
    if records and not found:
        raise ValueError(f"{name} has no focal mechanism in any of its {len(records)} events")
    rows = as_rows(records, name, "event", list(_ANGLES))
    rows.lists_all_events = True
    if "event_id" in rows.table and rows.table["event_id"].isna().all():
        rows.table = rows.table.drop(columns="event_id")
    return rows


def _is_whole(columns: dict[str, Any]) -> bool:
    return any(set(names) <= columns.keys() for names in (_ANGLES, TENSOR_USE, _AXES))


def _mechanism_columns(mechanism: Any) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    if planes := mechanism.nodal_planes:
        both = [planes.nodal_plane_1, planes.nodal_plane_2]
        both = both[::-1] if planes.preferred_plane in (2, "2") else both
        angles = [[plane[angle] for angle in _ANGLES] for plane in both if plane]
        whole = [plane for plane in angles if None not in plane]
        for suffix, plane in zip(("", "2"), whole, strict=False):
            columns |= {name + suffix: value for name, value in zip(_ANGLES, plane, strict=True)}
    if tensor := mechanism.moment_tensor and mechanism.moment_tensor.tensor:
        columns |= {part: tensor[f"m_{part[1:]}"] for part in TENSOR_USE}
    if axes := mechanism.principal_axes:
        for letter in "pt":
            if axis := axes[f"{letter}_axis"]:
                columns |= {f"{letter}_azimuth": axis.azimuth, f"{letter}_plunge": axis.plunge}
    # Zeros stand in for what was not computed.
    for names in ([*_ANGLES, *(f"{angle}2" for angle in _ANGLES)], TENSOR_USE, _AXES):
        if not any(columns.get(name) for name in names):
            columns |= dict.fromkeys(names)
    return {column: value for column, value in columns.items() if value is not None}


def as_bytes(catalog: pd.DataFrame) -> bytes:
    """QuakeML 1.2. What it has no place for goes in a namespace of our own."""
    classes = require("obspy.core.event", "Writing QuakeML")
    first = catalog_planes(catalog)
    planes = np.transpose([first, auxiliary_plane(*first)], (2, 0, 1)).tolist()
    for column in catalog.columns.intersection(["longitude", "latitude", "depth_km", "magnitude"]):
        numeric_column(catalog[catalog[column].notna()], column)
    events = []
    for number, (row, pair) in enumerate(zip(catalog.to_dict("records"), planes, strict=True), 1):
        known = {str(column): value for column, value in row.items() if pd.isna(value) is not True}
        events.append(_event(classes, f"smi:local/stresskit/{number}", known, pair))
    file = io.BytesIO()
    classes.Catalog(events, resource_id="smi:local/stresskit").write(
        file, format="QUAKEML", nsmap={"stresskit": _NAMESPACE}
    )
    return file.getvalue()


def _event(classes: Any, uri: str, row: dict[str, Any], planes: list[list[float]]) -> Any:
    event = classes.Event(resource_id=uri)
    if "event_id" in row:
        event.event_descriptions = [classes.EventDescription(str(row["event_id"]), _NAME)]
    extras = ["weight", "fault_known"]
    if "time" in row:
        row["time"] = pd.Timestamp(row["time"]).isoformat()
    if not row.keys() >= {"time", "longitude", "latitude"}:  # QuakeML's origin needs all three
        extras += ["time", "longitude", "latitude", "depth_km"]
    else:
        origin = classes.Origin(resource_id=f"{uri}/origin", time=row["time"])
        origin.longitude, origin.latitude = row["longitude"], row["latitude"]
        origin.depth = 1000 * float(row["depth_km"]) if "depth_km" in row else None
        event.origins, event.preferred_origin_id = [origin], origin.resource_id
    if "magnitude" in row:
        size = classes.Magnitude(resource_id=f"{uri}/magnitude", mag=row["magnitude"])
        event.magnitudes, event.preferred_magnitude_id = [size], size.resource_id
    pair = classes.NodalPlanes(*(classes.NodalPlane(*plane) for plane in planes))
    pair.preferred_plane = 1 if row.get("fault_known") else None
    mechanism = classes.FocalMechanism(resource_id=f"{uri}/mechanism", nodal_planes=pair)
    event.focal_mechanisms, event.preferred_focal_mechanism_id = [mechanism], mechanism.resource_id
    event.extra = {
        column: {"value": row[column], "namespace": _NAMESPACE}
        for column in extras
        if column in row
    }
    return event
