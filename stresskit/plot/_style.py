"""Colours and axes shared by all figures. The palette (Okabe & Ito) is colour-blind safe."""

from typing import Any

from matplotlib.axes import Axes

BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
YELLOW = "#F0E442"
INK = "#222222"
GREY = "#8C8C8C"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK, YELLOW)

# Compression is warm and tension cold; the markers tell them apart in grey too.
AXIS_COLORS = {"sigma1": VERMILION, "sigma2": GREEN, "sigma3": BLUE}
# As on the World Stress Map.
STYLE_COLORS = {"normal": VERMILION, "strike-slip": GREEN, "thrust": BLUE, "oblique": GREY}
PLATE_COLOR = PURPLE
AXIS_MARKERS = {"sigma1": "s", "sigma2": "^", "sigma3": "o"}
AXIS_LABELS = {"sigma1": "σ1", "sigma2": "σ2", "sigma3": "σ3"}


def group_color(number: int) -> str:
    """The colour of a segment, volume or family."""
    return PALETTE[number % len(PALETTE)]


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (6.4, 3.6), **subplot: Any) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.figure(figsize=size, layout="constrained").add_subplot(**subplot)


def group_marker(number: int) -> str:
    """A second cue beside `group_color`, for grey prints."""
    return "o^sDvP"[number % 6]


def literal(text: object) -> str:
    """A user's text, kept from being read as a formula between dollar signs."""
    return str(text).replace("$", r"\$")


def column_label(name: str) -> str:
    labels = {
        "km": "Distance (km)",
        "distance_km": "Distance along the profile (km)",
        "misfit": "Misfit (°)",
    }
    words = literal(name).removesuffix("_km").replace("_", " ").capitalize()
    return labels.get(name, f"{words} (km)" if name.endswith("_km") else words)
