"""QuakeML and ObsPy's catalogues."""

import io
import re
import warnings
from typing import Any
from xml.parsers import expat

import numpy as np
import pandas as pd

from ..._checks import numeric_column
from ..._optional import require
from ...mechanisms import auxiliary_plane
from ...mechanisms.internal import catalog_planes
from ..tables import TENSOR_USE, Rows, identifiers

_ANGLES = ("strike", "dip", "rake")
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
    return mechanism_rows(parse(text, name), name)


def parse(text: str, name: str) -> Any:
    """An ObsPy catalogue of every event in the file, with every value that it has."""
    # The text is decoded already, so its declaration of an encoding no longer holds.
    data = re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", text).encode(errors="replace")
    _check_xml(data, name)
    obspy = require("obspy", "Reading QuakeML")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            events = obspy.read_events(io.BytesIO(data), format="QUAKEML")
        except Exception as error:  # ObsPy raises Exception itself, among others
            raise ValueError(f"{name} is not valid QuakeML: {error}") from error
    for message in (str(warning.message) for warning in caught):
        # ObsPy would go on without that value, or that event.
        if lost := re.match(r"Could not convert (.*) to type|Event type '(.*)' does not", message):
            value = lost[1] or lost[2]
            position = re.search(rf">\s*{re.escape(value.strip())}\s*<", text, re.IGNORECASE)
            line = f", line {text.count(chr(10), 0, position.start()) + 1}" if position else ""
            raise ValueError(f"{name}{line}: {value!r} is not a value that QuakeML allows there")
    return events


def _check_xml(data: bytes, name: str) -> None:
    def refuse(*_: Any) -> None:
        raise ValueError(f"{name} has a DOCTYPE, so it is a web page or other XML, not QuakeML")

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = refuse  # entities could unpack past any size limit
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        raise ValueError(f"{name} is damaged XML: {error}") from error
    if b"eventParameters" not in data:
        raise ValueError(f"{name} is XML, but not QuakeML: it has no eventParameters")


def each_event(source: Any) -> list[Any]:
    return list(getattr(source, "events", [source]))


def preferred(items: list[Any], identifier: Any) -> Any:
    """The item with that identifier, or else the first, or None."""
    chosen = (item for item in items if str(item.resource_id) == str(identifier))
    return next(chosen, items[0] if items else None)


def event_columns(event: Any, origin: Any) -> dict[str, Any]:
    """An event's name, and what is known of its time, place and size."""
    names = [text.text for text in event.event_descriptions if text.type == _NAME and text.text]
    columns: dict[str, Any] = {"event_id": names[0] if names else str(event.resource_id)}
    if origin is not None:
        columns["time"] = origin.time and origin.time.datetime
        columns["longitude"], columns["latitude"] = origin.longitude, origin.latitude
        columns["depth_km"] = None if origin.depth is None else round(origin.depth / 1000, 12)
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
    records, absent = [], []
    for event in each_event(source):
        mechanism = preferred(event.focal_mechanisms, event.preferred_focal_mechanism_id)
        described = {} if mechanism is None else _mechanism_columns(mechanism)
        origin = preferred(event.origins, event.preferred_origin_id)
        extra = {
            key: item["value"]
            for key, item in getattr(event, "extra", {}).items()
            if item.get("namespace") == _NAMESPACE
        }
        records.append({**event_columns(event, origin), **described, **extra})
        if records[-1]["event_id"].startswith("smi:local/stresskit/"):
            records[-1]["event_id"] = ""
        absent.append(not described)
    rows = as_rows(records, name, "event", list(_ANGLES))
    names = rows.table.get("event_id")
    rows.fault(np.array(absent, bool), lambda row: f"{names.iloc[row]} has no focal mechanism")
    if names is not None and names.isna().all():
        rows.table = rows.table.drop(columns="event_id")
    return rows


def _mechanism_columns(mechanism: Any) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    if planes := mechanism.nodal_planes:
        both = [planes.nodal_plane_1, planes.nodal_plane_2]
        both = both[::-1] if planes.preferred_plane == 2 else both
        for suffix, plane in zip(("", "2"), filter(None, both), strict=False):
            columns |= {angle + suffix: plane[angle] for angle in _ANGLES}
    if tensor := mechanism.moment_tensor and mechanism.moment_tensor.tensor:
        columns |= {part: tensor[f"m_{part[1:]}"] for part in TENSOR_USE}
    if axes := mechanism.principal_axes:
        for letter in "pt":
            if axis := axes[f"{letter}_axis"]:
                columns |= {f"{letter}_azimuth": axis.azimuth, f"{letter}_plunge": axis.plunge}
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
