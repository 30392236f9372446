"""The tables of `SegmentationExplorer`."""

import pandas as pd

from stresskit.plot.internal import group_color
from stresskit.segmentation import Segmentation
from stresskit.segmentation.internal import Ordering
from stresskit.stress.internal import axis_text

from ._text import badge, caption, p_text, place_text, table_html

_QUESTIONS = (
    "Does the stress<br>change?",
    "Do two tensors<br>fit better?",
    "Does the slope<br>change?",
)
_WHY_THEY_DIFFER = (
    "<b>The answers can differ, because the questions do.</b> Trust the first: it is a probability "
    "that allows for a change of faults or of noise. Those alone can make two tensors fit better. "
    "The slope, which the paper tested, shows only how well the reference tensor fits, and it may "
    "fit two different stresses equally. A p under 0.05 counts as yes. "
)


def segment_table(parts: Segmentation, line: Ordering) -> str:
    rows = [
        [
            f'<span style="color: {group_color(number)}">●</span> {number}',
            place_text(line.coordinate, parts.table.loc[number, "start"]),
            str(parts.table.loc[number, "events"]),
            axis_text(result.stress.sigma1),
            axis_text(result.stress.sigma3),
            f"{result.stress.R:.2f}",
            f"{result.mean_misfit:.1f}°",
            badge(result.verdict),
        ]
        for number, result in enumerate(parts.inversions)
    ]
    return table_html(["Segment", "From", "Events", "σ1", "σ3", "R", "Misfit", "Verdict"], rows)


def boundary_table(
    slopes: pd.DataFrame, fits: Segmentation | None, weighed: Segmentation | None, line: Ordering
) -> str:
    """Three answers for each boundary. The results of `segment` may not have come yet."""
    rows = [
        [
            place_text(line.coordinate, test.position),
            _likely(weighed.boundaries["probability"].iloc[number]) if weighed else "…",
            _significant(fits.boundaries["p_value"].iloc[number]) if fits else "…",
            f"{_significant(test.p_value)}<br>{test.misfit_before:.1f}° → {test.misfit_after:.1f}°",
        ]
        for number, test in enumerate(slopes.itertuples())
    ]
    search = (
        "Only the p for two tensors allows for the search."
        if fits and fits.settings["boundaries"] is None
        else "All three lean toward yes at a boundary that you picked from the curve."
    )
    note = caption(_WHY_THEY_DIFFER + search)
    return table_html(["Boundary", *_QUESTIONS], rows) + note if rows else ""


def _likely(chance: float) -> str:
    answer = "yes" if chance > 0.8 else "cannot tell" if chance > 0.2 else "probably not"
    return f"<b>{answer}</b> ({chance:.0%})"


def _significant(p_value: float) -> str:
    answer, sign = "yes" if p_value <= 0.05 else "no", "= " if p_value >= 0.001 else ""
    return f"{answer} (p {sign}{p_text(p_value)})"
