"""QuakeML's elements under ObsPy's names, so that one reader serves a file and a catalogue.

Only what is asked for is looked at. Agencies' files break the standard in many small ways, and
ObsPy would drop a whole event for one unlisted word.
"""

import math
import re
from typing import Any
from xml.etree import ElementTree

from ..tables import BLANKS

_LISTS = {
    "event_descriptions": "description",
    "focal_mechanisms": "focalmechanism",
    **{f"{name}s": name for name in ("origin", "magnitude", "pick", "arrival")},
}
_TEXTS = re.compile(r"id$|text|code$|type")  # never numbers, whatever they look like


class Node:
    """An element. An attribute is its part of that name, as a number if it is one, or None."""

    def __init__(self, element: ElementTree.Element, outside: dict[str, "Node"]) -> None:
        self._outside = outside
        self._attributes = {key.lower(): text.strip() for key, text in element.items()}
        self._parts: dict[str, list[ElementTree.Element]] = {}
        self.extra = {}
        own = element.tag.rpartition("}")[0]
        for child in element:
            namespace, _, tag = child.tag.rpartition("}")
            if namespace == own or "quakeml.org" in namespace:
                self._parts.setdefault(tag.lower(), []).append(child)
            else:
                self.extra[tag] = {"namespace": namespace[1:], "value": child.text}

    def all(self, tag: str) -> list["Node"]:
        """Those within it, and those that it refers to, as QuakeML's real-time form does."""
        names = [*self._parts.get(f"{tag}reference", ()), *self._parts.get(f"preferred{tag}id", ())]
        found = [self._outside.get((name.text or "").strip()) for name in names]
        return [Node(part, self._outside) for part in self._parts.get(tag, ())] + [
            node for node in found if node
        ]

    def __getitem__(self, name: str) -> Any:
        if name in _LISTS:
            return self.all(_LISTS[name])
        key = "publicid" if name == "resource_id" else name.replace("_", "")
        parts = self._parts.get(key.removesuffix("errors"))
        if not parts:
            return _value(key, self._attributes.get(key))
        if len(parts[0]) == 0 and not parts[0].attrib:
            return _value(key, parts[0].text)
        node = Node(parts[0], self._outside)
        is_quantity = {"value", "uncertainty"} & node._parts.keys() and not key.endswith("errors")
        return node["value"] if is_quantity else node

    __getattr__ = __getitem__


def _value(key: str, text: str | None) -> Any:
    text = (text or "").strip()
    if _TEXTS.search(key):
        return text or None
    try:
        return number if not math.isnan(number := float(text)) else None
    except ValueError:
        return None if text in BLANKS else text


class _Builder(ElementTree.TreeBuilder):
    def doctype(self, *_: Any) -> None:
        raise TypeError  # entities could unpack past any size limit


def parse_events(text: str, name: str) -> list[Node]:
    # The text is decoded already, so its declaration of an encoding no longer holds.
    data = re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", text).encode(errors="replace")
    try:
        root = ElementTree.fromstring(data, ElementTree.XMLParser(target=_Builder()))
    except ElementTree.ParseError as error:
        raise ValueError(f"{name} is damaged XML: {error}") from error
    except TypeError:
        raise ValueError(
            f"{name} has a DOCTYPE, so it is a web page or other XML, not QuakeML"
        ) from None
    lists = [part for part in [root, *root] if part.tag.rpartition("}")[2] == "eventParameters"]
    if not lists:
        raise ValueError(f"{name} is XML, but not QuakeML: it has no eventParameters")
    outside: dict[str, Node] = {}
    catalogs = [Node(part, outside) for part in lists]
    for tag in ("origin", "magnitude", "focalmechanism", "pick"):
        outside |= {node["resource_id"]: node for catalog in catalogs for node in catalog.all(tag)}
    return [event for catalog in catalogs for event in catalog.all("event")]
