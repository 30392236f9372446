"""Families of similar events, following a threshold slider."""

from typing import Any

import ipywidgets
import pandas as pd
import traitlets
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from stresskit.plot import waveforms as plot
from stresskit.waveforms import CorrelatedPairs, CorrelationMatrix, Families, find_families

from ._live import Answer, Panel, column, row
from ._picture import Picture
from ._sliders import slider

__all__ = ["FamilyExplorer"]


class FamilyExplorer(Panel):
    """Group waveforms into families as a threshold moves, and see their stacks.

    Parameters
    ----------
    correlations : CorrelationMatrix or CorrelatedPairs
        From `correlate_all`.
    catalog : DataFrame, optional
        The events. With it, their depth is shown against time.
    threshold, min_events, linkage
        As in `find_families`.
    title : str
        Words to put over the picture.

    Attributes
    ----------
    threshold, min_events, linkage
        As above. They can be set and observed.
    result
        The families that they give.

    Examples
    --------
    >>> import stresskit as sk
    >>> import numpy as np
    >>> random = np.random.default_rng(0)
    >>> windows = random.normal(size=(2, 80)).repeat(5, axis=0) + random.normal(0, 0.2, (10, 80))
    >>> pairs = sk.waveforms.correlate_all(windows, max_lag=5)
    >>> len(sk.widgets.waveforms.FamilyExplorer(pairs).result.table)
    2
    """

    threshold = traitlets.Float(min=0, max=1)
    min_events = traitlets.Int(2, min=2)
    linkage = traitlets.Enum(["average", "complete", "single"], "average")
    result = Answer()

    def __init__(
        self,
        correlations: CorrelationMatrix | CorrelatedPairs,
        catalog: pd.DataFrame | None = None,
        *,
        threshold: float = 0.7,
        min_events: int = 3,
        linkage: str = "average",
        title: str = "",
    ) -> None:
        families = find_families(
            correlations, threshold=threshold, min_events=min_events, linkage=linkage
        )
        self._lowest = max(getattr(correlations, "threshold", 0.0), 0.0)
        super().__init__()
        self.threshold, self.min_events, self.linkage = threshold, min_events, linkage
        self._correlations, self._catalog = correlations, catalog
        self._picture = Picture(900, 430, alt="Similarity matrix and family stacks", layout=None)
        self._lay_out_figure(title)
        self._summary = ipywidgets.HTML()
        self._arrange(self._controls(), self._picture, self._summary)
        with self._picture.overlay():  # only to set the axes' limits and labels
            self._draw(families)
        with self._picture.redraw(show=False):
            for axis in self._matrix.xaxis, self._matrix.yaxis, self._traces.yaxis:
                axis.set_visible(False)
            self._traces.set_title("Family (events)", loc="left", x=-0.12, fontsize="medium")
        self._show(families)
        self.observe(self._update, ["threshold", "min_events", "linkage"])

    @traitlets.validate("threshold")
    def _within_the_pairs_kept(self, proposal: Any) -> float:
        if proposal["value"] < self._lowest:
            raise traitlets.TraitError(f"Only pairs from {self._lowest:g} were kept")
        return float(proposal["value"])

    def _controls(self) -> ipywidgets.Widget:
        threshold = slider("Threshold", self._lowest, 1, step=0.01)
        narrow: dict[str, Any] = {
            "style": {"description_width": "initial"},
            "layout": {"width": "170px"},
        }
        min_events = ipywidgets.BoundedIntText(
            min=2, max=10**6, description="Fewest events", **narrow
        )
        linkage = ipywidgets.Dropdown(
            options=type(self).linkage.values, description="Linkage", **narrow
        )
        for name, control in (
            ("threshold", threshold),
            ("min_events", min_events),
            ("linkage", linkage),
        ):
            traitlets.link((self, name), (control, "value"))
        return row(column(threshold), min_events, linkage)

    def _lay_out_figure(self, title: str) -> None:
        figure = self._picture.figure
        figure.suptitle(title, x=0.99, y=0.98, ha="right", fontsize="medium")
        if self._catalog is None:
            self._matrix = figure.add_axes((0.02, 0.15, 0.35, 0.732))
        else:
            self._matrix = figure.add_axes((0.1, 0.45, 0.229, 0.48))
            self._history = figure.add_axes((0.07, 0.11, 0.37, 0.25))
        self._traces = figure.add_axes((0.54, 0.11, 0.45, 0.82))
        box = self._matrix.get_position()
        scale = figure.add_axes((box.x1 + 0.012, box.y0, 0.012, box.height))
        figure.colorbar(ScalarMappable(Normalize(0, 1), plot.COLORMAP), scale, label="Coefficient")

    def _update(self, _change: Any) -> None:
        options: dict[str, Any] = {
            "threshold": self.threshold,
            "min_events": self.min_events,
            "linkage": self.linkage,
        }
        self._worker.submit(lambda: find_families(self._correlations, **options), self._show)

    def _show(self, families: Families) -> None:
        self.set_trait("result", families)
        with self._picture.overlay():
            self._draw(families)
        sizes = families.table["events"]
        more = (
            f"; the {plot.MOST_SHOWN} largest are stacked" if len(sizes) > plot.MOST_SHOWN else ""
        )
        self._summary.value = (
            f"<b>{len(sizes)} {'family holds' if len(sizes) == 1 else 'families hold'} "
            f"{sizes.sum():,} of {len(families.labels):,} events</b>{more}"
        )

    def _draw(self, families: Families) -> None:
        """Axes are slow to draw, so those that change are hidden, and labelled with plain text."""
        matrix, traces = self._matrix, self._traces
        plot.similarity_matrix(families, others=False, colorbar=False, ax=matrix)
        matrix.text(
            0.5, -0.03, matrix.get_xlabel(), ha="center", va="top", transform=matrix.transAxes
        )
        plot.family_traces(families, ax=traces)
        beside = traces.get_yaxis_transform()
        for place, size in enumerate(families.table["events"][: plot.MOST_SHOWN]):
            traces.text(
                -0.015, place, f"{place} ({size})", ha="right", va="center", transform=beside
            )
        if self._catalog is not None:
            plot.depth_against_time(families, self._catalog, legend=False, ax=self._history)
