"""The choice of what to order events by."""

from typing import Any

import ipywidgets
import pandas as pd

from stresskit.segmentation import Profile
from stresskit.segmentation.internal import ordering

_USUAL = {
    "time": "time",
    "depth_km": "depth",
    "longitude": "longitude",
    "latitude": "latitude",
    "magnitude": "magnitude",
    "distance_km": "distance",
}


def can_order(catalog: pd.DataFrame, along: Any) -> bool:
    try:
        ordering(catalog, along)
    except ValueError:
        return False
    return True


def usual_orders(catalog: pd.DataFrame) -> list[str]:
    """The well-known columns that every event has a value in."""
    return [name for name in _USUAL if name in catalog and can_order(catalog, name)]


class OrderMenu(ipywidgets.Dropdown):
    """Sets the trait `along` of its `owner`, which calls `offer` after each change."""

    def __init__(self, owner: Any) -> None:
        super().__init__(
            description="Order by", style={"description_width": "auto"}, layout={"width": "auto"}
        )
        self._owner, self._offering = owner, False
        self._orders: dict[str, Any] = {}
        self.observe(owner._status.guard(self._choose), "value")

    def offer(self, orders: list[Any]) -> None:
        """List these columns and profiles, and the owner's present choice."""
        self._orders = {_label(along): along for along in [*orders, self._owner.along]}
        self._offering = True  # new options reset the value, which is no choice of the user's
        try:
            with self.hold_sync():
                self.options = tuple(self._orders)
                self.value = _label(self._owner.along)
        finally:
            self._offering = False

    def _choose(self, change: Any) -> None:
        if not self._offering:
            self._owner.along = self._orders[change.new]


def _label(along: Any) -> str:
    if along is None:
        return "row"
    return "distance along the profile" if isinstance(along, Profile) else _USUAL.get(along, along)
