"""Fit nodal planes to polarities by hand, then see what the search finds."""

from html import escape
from typing import Any, NamedTuple

import ipywidgets
import numpy as np
import pandas as pd
import traitlets
from matplotlib.axes import Axes
from scipy.spatial.transform import Rotation

from stresskit._checks import resolve_seed
from stresskit.mechanisms import (
    Plane,
    fit_first_motions,
    kagan_angle,
    normal_and_slip,
    plane_from_vectors,
)
from stresskit.mechanisms.internal import Readings, Search, require_picks
from stresskit.plot.internal import (
    BLUE,
    GREEN,
    PURPLE,
    VERMILION,
    draw_mechanism,
    draw_nodal_planes,
    draw_polarities,
    planes_of_row,
    unproject,
)

from ._live import Panel, button, column, row
from ._net import net_axes
from ._picture import Picture, Pointer
from ._sliders import slider

_START = Plane(0.0, 45.0, 0.0)
_CLOUD_SIZE = 40


class _Fit(NamedTuple):
    row: pd.Series
    cloud: Plane | None


class FirstMotionExplorer(Panel):
    """Turn a beachball over an event's polarities, and compare it with the computed mechanism.

    Parameters
    ----------
    picks : DataFrame
        A table for `fit_first_motions`, of one event or many.
    seed : int or None
        Of the computed fit.
    **options
        Passed to `fit_first_motions`.

    Attributes
    ----------
    event_id
        The event shown.
    value
        The mechanism set by hand, as (strike, dip, rake). Each event keeps its own.
    revealed
        Whether the computed mechanism is shown.

    Examples
    --------
    >>> import stresskit as sk
    >>> import pandas as pd
    >>> picks = pd.DataFrame({"azimuth": range(20, 360, 45), "takeoff": 60})
    >>> picks = picks.assign(event_id=1, polarity=[1, 1, -1, -1, 1, 1, -1, -1])
    >>> explorer = sk.widgets.FirstMotionExplorer(picks)
    >>> explorer.value = (0, 90, 0)
    """

    event_id = traitlets.Any()
    value = traitlets.Any(_START)
    revealed = traitlets.Bool(False)

    def __init__(self, picks: pd.DataFrame, *, seed: int | None = 0, **options: Any) -> None:
        require_picks(picks, ["event_id"])
        Readings.from_picks(picks)
        self._picks = dict(iter(picks.groupby("event_id", sort=False, observed=True)))
        if not self._picks:
            raise ValueError("There are no picks to show")
        self._options = {"seed": resolve_seed(seed), **options}
        self._search = Search(**self._options)
        super().__init__()
        self._by_hand: dict[Any, Plane] = {}
        self._fits: dict[Any, _Fit] = {}
        self._drawn: tuple[Any, bool] | None = None
        self._grip: tuple[np.ndarray, Plane] | None = None
        self._following = False
        self._build()
        self.event_id = next(iter(self._picks))

    def _build(self) -> None:
        guard = self._status.guard
        self._picture = Picture(380, 380, alt="Polarities and nodal planes", layout="none")
        self._picture.on_pointer(guard(self._follow_pointer), cursor="grab")
        narrow = {"style": {"description_width": "56px"}}
        self._events = ipywidgets.Dropdown(
            options=[(str(name), name) for name in self._picks],
            description="Event",
            layout={"width": "auto"},
            **narrow,
        )
        self._events.observe(lambda change: setattr(self, "event_id", change.new), "value")
        self._sliders = [
            slider(label, low, high, step=1, readout_format=".0f", **narrow)
            for label, low, high in [("Strike", 0, 360), ("Dip", 0, 90), ("Rake", -180, 180)]
        ]
        for control in self._sliders:
            control.observe(guard(self._follow_sliders), "value")
        reveal = ipywidgets.Checkbox(
            description="Show the computed answer", indent=False, layout={"width": "auto"}
        )
        traitlets.link((self, "revealed"), (reveal, "value"))
        self._adopt = button("Move to it", guard(self._adopt_solution))
        self._readout = ipywidgets.HTML()
        controls = column(self._events, *self._sliders, row(reveal, self._adopt), self._readout)
        self._arrange(row(self._picture, controls))
        self.layout.max_width = "820px"

    @property
    def result(self) -> pd.Series:
        """The event's row of `fit_first_motions`."""
        return self._fit(self.event_id).row.copy()

    @property
    def catalog(self) -> pd.DataFrame:
        """The mechanisms set by hand so far, a row an event."""
        rows = [(name, *plane) for name, plane in self._by_hand.items()]
        return pd.DataFrame(rows, columns=["event_id", *Plane._fields])

    @traitlets.validate("event_id")
    def _check_event(self, proposal: Any) -> Any:
        if proposal.value not in self._picks:
            raise ValueError(f"event_id is {proposal.value!r}; the picks have no such event")
        return proposal.value

    @traitlets.validate("value")
    def _check_value(self, proposal: Any) -> Plane:
        if np.shape(proposal.value) != (3,):
            raise ValueError(f"value is {proposal.value!r}; it must be (strike, dip, rake)")
        normal_and_slip(*proposal.value)
        plane = Plane(*map(float, proposal.value))
        if not self._following:
            self._by_hand[self.event_id] = plane
        return plane

    def _follow_sliders(self, change: Any) -> None:
        if not self._following:
            name = Plane._fields[self._sliders.index(change.owner)]
            self.value = self.value._replace(**{name: change.new})

    def _follow_pointer(self, pointer: Pointer) -> None:
        """The point of the sphere that was grasped follows the pointer."""
        under = unproject(pointer.x, pointer.y).vector
        if pointer.kind == "down":
            self._grip = under, self.value
        elif self._grip is not None and not np.array_equal(under, self._grip[0]):
            turn = Rotation.align_vectors(under, self._grip[0])[0]
            vectors = turn.apply(normal_and_slip(*self._grip[1]))
            self.value = np.round(plane_from_vectors(*vectors))
        if pointer.kind == "up":
            self._grip = None

    def _adopt_solution(self) -> None:
        if (best := planes_of_row(self.result)[0]) is not None:
            self.value = best

    @traitlets.observe("event_id", "value", "revealed")
    def _update(self, change: Any) -> None:
        if self._following:
            return
        self._following = True
        try:
            self._events.value = self.event_id
            if change.name == "event_id":
                self.value, self._grip = self._by_hand.get(self.event_id, _START), None
            for control, angle in zip(self._sliders, self.value, strict=True):
                wraps = not control.min <= angle <= control.max
                control.value = (angle - control.min) % 360 + control.min if wraps else angle
        finally:
            self._following = False
        self._adopt.disabled = not self.revealed
        event, plane, revealed = self.event_id, self.value, self.revealed
        self._worker.submit(
            lambda: self._fit(event) if revealed else None,
            lambda fit: self._show(event, plane, fit),
            "Searching…" if revealed and event not in self._fits else "",
        )

    def _fit(self, event: Any) -> _Fit:
        if event not in self._fits:
            picks = self._picks[event]
            found = fit_first_motions(picks, **self._options).iloc[0]
            cloud = None if found["flag"] else self._search.sample(picks, _CLOUD_SIZE)
            self._fits[event] = _Fit(found, cloud)
        return self._fits[event]

    def _show(self, event: Any, plane: Plane, fit: _Fit | None) -> None:
        if self._drawn != (event, fit is not None):
            self._readings = Readings.from_picks(self._picks[event])
            with self._picture.redraw(show=False) as figure:
                figure.clear()
                self._ax = net_axes(figure)
                if fit is not None:
                    _draw_fit(self._ax, fit)
            self._drawn = event, fit is not None
        with self._picture.overlay():
            draw_mechanism(self._ax, plane, self._readings)
            draw_polarities(self._ax, self._readings)
        self._readout.value = _comparison(self._readings, plane, fit)


def _draw_fit(ax: Axes, fit: _Fit) -> None:
    best, second = planes_of_row(fit.row)
    if fit.cloud is not None and best is not None:
        draw_nodal_planes(ax, fit.cloud, color=GREEN, linewidth=0.5, alpha=0.25)
        draw_nodal_planes(ax, best, color=GREEN, linewidth=2.4)
    if second is not None:
        draw_nodal_planes(ax, second, color=PURPLE, linewidth=1.8, linestyle="--")


def _comparison(readings: Readings, plane: Plane, fit: _Fit | None) -> str:
    best, second = (None, None) if fit is None else planes_of_row(fit.row)
    listed = [
        ("Your fit", BLUE, plane),
        ("Computed", GREEN, best),
        ("Second solution", PURPLE, second),
    ]
    rows = "".join(
        f'<tr><td><b style="color:{color}">━</b> {name}</td>'
        f"<td>{' / '.join(f'{round(angle)}°' for angle in angles)}</td>"
        f"<td>{readings.wrong(angles).sum()} of {len(readings.row)}</td></tr>"
        for name, color, angles in listed
        if angles is not None
    )
    if fit is None:
        note = "Drag the ball or the sliders to shade every ● and no ○."
    elif best is None:
        note = f"No mechanism was computed ({escape(fit.row['flag'])})."
    else:
        note = (
            f"Your fit is <b>{kagan_angle(plane, best):.0f}°</b> from the computed mechanism, "
            f"which is uncertain by {fit.row['uncertainty']:.0f}°. The faint planes fit well too."
        )
    header = "<tr><th></th><th>Strike / dip / rake</th><th>Contradicted</th></tr>"
    key = f'● first motion up &ensp; ○ down &ensp; <b style="color:{VERMILION}">◯</b> contradicted'
    captions = "".join(f'<p class="sk-caption">{text}</p>' for text in (note, key))
    return f'<table class="sk-table">{header}{rows}</table>{captions}'
