"""What a StressExplorer has found, as a stereonet and as a table."""

from dataclasses import dataclass
from functools import lru_cache
from html import escape

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from stresskit._types import Floats
from stresskit.mechanisms import Axis, Plane
from stresskit.plot import stress_axes
from stresskit.plot.internal import AXIS_COLORS, GREY, INK, STYLE_COLORS, axis_outlines, project
from stresskit.stress import BayesInversion, Comparison, Inversion, LinearInversion, StressTensor
from stresskit.stress.internal import AXIS_NAMES, axis_text, faulting_shares

from ._net import draw_axes, draw_other_axes, draw_pt_axes
from ._text import badge, caption, table_html

LEVELS = [0.95, 0.68]

Estimate = BayesInversion | Inversion


@dataclass(frozen=True, eq=False)
class Report:
    """The inversions of `events`, or only a `rough` tensor, or the `problem` that stopped them.

    `glance` is a test of some of the events against the pinned ones, to show until that of all.
    """

    events: pd.DataFrame
    bayes: BayesInversion | None = None
    exact: Inversion | None = None
    linear: LinearInversion | None = None
    rough: StressTensor | None = None
    problem: str = ""
    glance: Comparison | None = None
    lacks_bayes: bool = False  # that method has not been run yet

    @property
    def quick(self) -> bool:
        return self.rough is not None

    def estimate(self, method: str) -> Estimate | None:
        return self.bayes if method == "bayes" else self.exact


def draw_report(ax: Axes, report: Report, method: str, pinned: Estimate | None) -> None:
    keys = []
    draw_pt_axes(ax, report.events)
    if pinned is not None:
        draw_other_axes(ax, pinned.stress, ms=11, mfc="white", mew=2)
        for name, ring in _pinned_looks(pinned, method)[0]:
            ax.plot(*ring.T, color=AXIS_COLORS[name], lw=0.9, ls="--", zorder=4)
        keys.append("□ - - pinned")
    if report.linear is not None:
        draw_other_axes(ax, report.linear.stress, marker="*", ms=15, mec=INK, mew=0.8, zorder=10)
        if (resamples := report.linear.bootstrap) is not None:
            for name in AXIS_NAMES:
                dots = project(Axis(resamples[f"{name}_azimuth"], resamples[f"{name}_plunge"]))
                ax.plot(*dots, ".", color=AXIS_COLORS[name], ms=3.5, mec=INK, mew=0.2, zorder=5)
        keys.append("★ linear")
    if report.rough is not None:
        draw_axes(ax, report.rough)
    elif (shown := report.estimate(method)) is not None:
        draw_axes(ax, shown.stress)
        stress_axes(shown, levels=LEVELS, ax=ax, legend=False)
        ax.text(1.16, -1.11, "shaded:\n68%, 95%", ha="right", fontsize=8, color=GREY)
    ax.text(1.16, 1.18, "\n".join(keys), ha="right", va="top", fontsize=8, color=INK)


def report_html(
    report: Report, method: str, pinned: Estimate | None, comparison: Comparison | None = None
) -> str:
    shown = report.rough or report.estimate(method)
    if shown is None:
        headline = f'<div class="sk-verdict sk-empty">{escape(report.problem)}</div>'
    else:
        headline = f'<div class="sk-verdict">{_judgement(shown)}</div>'
        if report.problem:
            headline += f'<div class="sk-status sk-error">{escape(report.problem)}</div>'
    linear = report.linear.stress if report.linear and report.quick else report.linear
    results = {"Selection": shown, "★ Linear": linear}
    columns = {
        name: _facts(result, len(report.events), method)
        for name, result in results.items()
        if result is not None
    }
    if pinned is not None:
        columns["□ Pinned"] = _pinned_looks(pinned, method)[1]
    if not columns:
        return headline
    labels = next(iter(columns.values()))
    rows = [[label, *(facts[label] for facts in columns.values())] for label in labels]
    below = _faulting_bar(report.events) if shown and not report.quick else ""
    below += _gap(shown, pinned, comparison, report.glance)
    return headline + table_html(["", *columns], rows) + below


@lru_cache(maxsize=1)
def _pinned_looks(pinned: Estimate, method: str) -> tuple[list[tuple[str, Floats]], dict[str, str]]:
    """Its outlines and its column of the table, which would take most of each frame of a drag."""
    names = "sigma1", "sigma3"
    rings = [(name, ring) for name in names for ring in axis_outlines(pinned, 0.95, name)]
    return rings, _facts(pinned, len(pinned.catalog), method)


def _judgement(shown: Estimate | StressTensor) -> str:
    if isinstance(shown, StressTensor):
        return f"{badge('quick look')} A rough answer. Its uncertainty follows when you let go."
    if isinstance(shown, Inversion):
        warning = shown._summary().get("warning")
        doubts = f"<br>{badge('warning')} {escape(warning)}." if warning else ""
        return f"{badge(shown.verdict)} {escape(shown.reason)}.{doubts}"
    if shown.warnings:
        return "<br>".join(f"{badge('warning')} {escape(text)}" for text in shown.warnings)
    members = np.count_nonzero(shown.events["family"] >= 0)
    faults = (
        f"{members:,} of the events repeat a few faults" if members else "The faults are varied"
    )
    radius = shown.confidence(0.95).tensor_radius
    return f"{badge('no warnings')} The tensor is known to within {radius:.0f}°. {faults}."


def _facts(
    result: Estimate | LinearInversion | StressTensor, selected: int, method: str
) -> dict[str, str]:
    """Each number, with its 95% range unless there is only a tensor."""
    ranges, fit = [""] * 3, ""
    if isinstance(result, StressTensor):
        stress, regime, count = result, result.regime, selected
    else:
        stress, regime, count = result.stress, result.regime, len(result.catalog)
        region = result.confidence(0.95)
        first, third, ratios = region.radius["sigma1"], region.radius["sigma3"], region.R
        ranges = [f"±{first:.0f}°", f"±{third:.0f}°", "{:.1f}–{:.1f}".format(*ratios)]
    if isinstance(result, BayesInversion):
        regime += f" <small>{result.regime_probability[regime]:.0%}</small>"
        fit = f"{result.noise:.0f}°"
    elif isinstance(result, Inversion):
        if len(regimes := result.confidence(0.95).regimes) > 1:
            regime = f'<abbr title="The 95% region holds: {", ".join(regimes)}">{regime}?</abbr>'
        fit = f"{result.mean_misfit:.2f}°"
    elif isinstance(result, LinearInversion):
        fit = f"{result.mean_misfit:.2f}° <small>slip</small>"
    return {
        "Events": f"{count:,}",
        "σ1 az/plunge": f"{axis_text(stress.sigma1)} <small>{ranges[0]}</small>",
        "σ3 az/plunge": f"{axis_text(stress.sigma3)} <small>{ranges[1]}</small>",
        "R": f"{stress.R:.2f} <small>{ranges[2]}</small>",
        "Regime": regime,
        "SHmax": "undefined" if np.isnan(stress.shmax) else f"{round(stress.shmax) % 180}°",
        "Noise" if method == "bayes" else "Mean misfit, F": fit,
    }


def _faulting_bar(events: pd.DataFrame) -> str:
    shares = faulting_shares(events)
    shares = shares[shares >= 0.005].sort_values(ascending=False)
    bar = "".join(
        f'<i style="flex:{x};background:{STYLE_COLORS[n]}"></i>' for n, x in shares.items()
    )
    words = (f'<b style="color:{STYLE_COLORS[n]}">{x:.0%}</b> {n}' for n, x in shares.items())
    return f'<div class="sk-mix">{bar}</div>' + caption(f"Events: {', '.join(words)}")


def _gap(
    shown: Estimate | StressTensor | None,
    pinned: Estimate | None,
    comparison: Comparison | None,
    glance: Comparison | None,
) -> str:
    if shown is None or pinned is None:
        return ""
    stress = shown if isinstance(shown, StressTensor) else shown.stress
    text = f"{pinned.stress.angle_to(stress):.0f}° from the pinned tensor"
    if pinned is shown:
        text = "Pinned. Now choose other events to compare with"
    elif comparison is not None:
        answer = "they differ" if comparison.different else "no significant difference"
        text += f": <b>{answer}</b> (p = {max(comparison.p_value, 0.001):.3f})"
    elif glance is not None:
        answer = "they differ" if glance.different else "no difference shows yet"
        text += f". A first test, on some of the events: <b>{answer}</b>"
    elif not isinstance(shown, StressTensor) and share_events(shown.catalog, pinned.catalog):
        text += "; not tested, as they share events"
    return caption(f"{text}.")


def share_events(first: pd.DataFrame, second: pd.DataFrame) -> bool:
    """Whether some row has the same label and mechanism in both."""
    one, other = (set(it[list(Plane._fields)].itertuples()) for it in (first, second))
    return not one.isdisjoint(other)
