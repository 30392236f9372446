"""What a StressExplorer has found, as a stereonet and as a table."""

from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from stresskit.mechanisms import Axis, Plane
from stresskit.plot import stress_axes
from stresskit.plot.internal import AXIS_COLORS, GREY, INK, project, region_outlines
from stresskit.stress import ConfidenceRegion, Inversion, LinearInversion
from stresskit.stress.internal import AXIS_NAMES, axis_text

from ._net import draw_axes, draw_other_axes, draw_pt_axes
from ._text import badge, caption, table_html

LEVELS = [0.95, 0.68]


@dataclass(frozen=True, eq=False)
class Report:
    """The inversions of `events`, or else the `problem` that prevented them."""

    events: pd.DataFrame
    exact: Inversion | None = None
    linear: LinearInversion | None = None
    quick: bool = False
    problem: str = ""


def draw_report(ax: Axes, report: Report, pinned: Inversion | None) -> None:
    keys = []
    draw_pt_axes(ax, report.events)
    if pinned is not None:
        draw_other_axes(ax, pinned.stress, ms=11, mfc="white", mew=2)
        for name in ("sigma1", "sigma3"):
            for ring in region_outlines(pinned.confidence(0.95), name):
                ax.plot(*ring.T, color=AXIS_COLORS[name], lw=0.9, ls="--", zorder=4)
        keys.append("□ - - pinned")
    if report.linear is not None:
        draw_other_axes(ax, report.linear.stress, marker="*", ms=15, mec=INK, mew=0.8, zorder=10)
        if (resamples := report.linear.bootstrap) is not None:
            for name in AXIS_NAMES:
                dots = project(Axis(resamples[f"{name}_azimuth"], resamples[f"{name}_plunge"]))
                ax.plot(*dots, ".", color=AXIS_COLORS[name], ms=3.5, mec=INK, mew=0.2, zorder=5)
        keys.append("★ linear")
    if report.exact is not None:
        draw_axes(ax, report.exact.stress)
        if not report.quick:
            stress_axes(report.exact, levels=LEVELS, ax=ax, legend=False)
            ax.text(1.16, -1.11, "shaded:\n68%, 95%", ha="right", fontsize=8, color=GREY)
    ax.text(1.16, 1.18, "\n".join(keys), ha="right", va="top", fontsize=8, color=INK)


def report_html(report: Report, pinned: Inversion | None, comparison: Any = None) -> str:
    if report.exact is None:
        headline = f'<div class="sk-verdict sk-empty">{escape(report.problem)}</div>'
    elif report.quick:
        text = "From a coarse search. The regions and the verdict follow when you let go."
        headline = f'<div class="sk-verdict">{badge("quick look")} {text}</div>'
    else:
        reason = escape(report.exact.reason)
        headline = f'<div class="sk-verdict">{badge(report.exact.verdict)} {reason}.</div>'
    if report.exact is not None and report.problem:
        headline += f'<div class="sk-status sk-error">{escape(report.problem)}</div>'
    results = {"Selection": report.exact, "★ Linear": report.linear, "□ Pinned": pinned}
    columns = {
        name: _facts(result, rough=report.quick and result is not pinned)
        for name, result in results.items()
        if result is not None
    }
    if not columns:
        return headline
    if report.quick:  # it may have seen only a sample
        for name in columns.keys() - {"□ Pinned"}:
            columns[name]["Events"] = f"{len(report.events):,}"
    labels = next(iter(columns.values()))
    rows = [[label, *(facts[label] for facts in columns.values())] for label in labels]
    return headline + table_html(["", *columns], rows) + _difference(report, pinned, comparison)


def _facts(result: Inversion | LinearInversion, rough: bool) -> dict[str, str]:
    """Each number, with its 95% range unless it is `rough`."""
    stress, exact = result.stress, isinstance(result, Inversion)
    ranges, regime = [""] * 3, stress.regime
    if not rough:
        region = result.confidence(0.95)
        first, third, ratios = region.radius["sigma1"], region.radius["sigma3"], region.R
        ranges = [f"±{first:.0f}°", f"±{third:.0f}°", "{:.1f}–{:.1f}".format(*ratios)]
        if isinstance(region, ConfidenceRegion) and len(regimes := region.regimes) > 1:
            regime = f'<abbr title="The 95% region holds: {", ".join(regimes)}">{regime}?</abbr>'
    return {
        "Events": f"{len(result.catalog):,}",
        "σ1 az/plunge": f"{axis_text(stress.sigma1)} <small>{ranges[0]}</small>",
        "σ3 az/plunge": f"{axis_text(stress.sigma3)} <small>{ranges[1]}</small>",
        "R": f"{stress.R:.2f} <small>{ranges[2]}</small>",
        "Regime": regime,
        "SHmax": "undefined" if np.isnan(stress.shmax) else f"{round(stress.shmax) % 180}°",
        "Mean misfit, F": f"{result.mean_misfit:.2f}° <small>{'' if exact else 'slip'}</small>",
    }


def _difference(report: Report, pinned: Inversion | None, comparison: Any) -> str:
    if report.exact is None or pinned is None:
        return ""
    text = f"{report.exact.stress.angle_to(pinned.stress):.0f}° from the pinned tensor"
    if pinned is report.exact:
        text = "Pinned. Now choose other events to compare with"
    elif comparison is not None:
        answer = "they differ" if comparison.different else "no significant difference"
        text += f": <b>{answer}</b> (p = {comparison.p_value:.3f})"
    elif not report.quick and share_events(report.exact, pinned):
        text += "; not tested, as they share events"
    return caption(f"{text}.")


def share_events(first: Inversion, second: Inversion) -> bool:
    """Whether some row has the same label and mechanism in both."""
    one, other = (set(it.catalog[list(Plane._fields)].itertuples()) for it in (first, second))
    return not one.isdisjoint(other)
