"""Redraw the README's pictures, and the map at the head of each lesson.

Two of the README's need downloaded data: a network, or the folder named by STRESSKIT_DATA.
"""

from io import BytesIO
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from PIL import Image

import stresskit as sk

ROOT = Path(__file__).parents[1]
PLACES = {
    "Aegean": (25, 39),
    "Alaska slab": (-151, 61),
    "Aleutian arc": (-175, 52),
    "Amsterdam": (4.9, 52.4),
    "Andes": (-70, -25),
    "Calaveras fault": (-121.7, 37.3),
    "Calbuco": (-72.6, -41.3),
    "Campi Flegrei": (14.1, 40.8),
    "Chile": (-72, -30),
    "East African rift": (33, -6),
    "Himalaya": (83, 29),
    "Katmai": (-155.1, 58.2),
    "Minto Flats": (-149, 65.1),
    "Puget Sound": (-122.4, 47.6),
    "Southern California": (-117, 34),
    "Sumatra": (101, -4),
    "Tennessee": (-84.2, 36.3),
    "Tibet": (86, 30),
    "Tien Shan": (79, 42),
    "Tonga": (-175, -20),
    "Uturuncu": (-67.2, -22.3),
    "Western Washington": (-122.3, 47),
}
LESSONS = [
    ["Tien Shan", "Tibet", "Tonga", "Puget Sound"],
    ["Puget Sound"],
    ["East African rift", "Aegean", "Tien Shan", "Chile"],
    ["Western Washington"],
    ["Sumatra"],
    ["Western Washington"],
    ["Alaska slab"],
    ["Aleutian arc"],
    ["Alaska slab"],
    ["Southern California", "Andes", "Himalaya", "East African rift"],
    ["Western Washington"],
    ["Tennessee", "Amsterdam"],
    ["Katmai"],
    ["Campi Flegrei", "Calbuco"],
    ["Calaveras fault"],
    ["Uturuncu"],
    ["Minto Flats"],
]


def save(figure: Figure, path: str, dpi: int = 100, colors: int = 96) -> None:
    figure.savefig(drawn := BytesIO(), dpi=dpi)
    plt.close(figure)
    # A palette makes the file a third of the size.
    picture = Image.open(drawn).convert("RGB").quantize(colors, Image.Quantize.FASTOCTREE)
    picture.save(ROOT / path, optimize=True)


def locator(names: list[str]) -> Figure:
    figure = plt.figure(figsize=(5.6, 2.1))
    ax = figure.add_axes((0.003, 0.01, 0.994, 0.98), xticks=[], yticks=[])
    coasts = sk.datasets.coastlines((-190, 170, -90, 90), scale="110m")
    ax.add_collection(LineCollection(coasts, color="0.55", lw=0.6))
    ax.set(xlim=(-190, 170), ylim=(-58, 78))
    sk.plot.plate_boundaries(ax, linewidth=0.5, alpha=0.6)
    backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}
    for name in names:
        ax.plot(*PLACES[name], "o", color="#D55E00", mec="black", ms=7, zorder=4)
        ax.annotate(name, PLACES[name], (7, -3), textcoords="offset points", size=9, bbox=backing)
    ax.text(166, -54, "plate boundaries", color="#CC79A7", size=7, ha="right", bbox=backing)
    return figure


def world_stress() -> Figure:
    field = sk.stress_field(sk.datasets.global_cmt().query("depth_km <= 40"), seed=0)
    figure, ax = plt.subplots(figsize=(11, 5.2), layout="constrained")
    sk.plot.stress_map(field.grid(spacing_km=400).query("-66 < latitude < 76"), ax=ax)
    sk.plot.plate_boundaries(ax, linewidth=0.7).set_ylim(-68, 78)
    return figure


def puget_sound() -> Figure:
    events = sk.datasets.western_washington().query("region == 'puget_sound'")
    figure, ax = plt.subplots(figsize=(3.3, 3.3), layout="constrained")
    sk.plot.stress_axes(sk.invert_bayes(events, seed=0), ax=ax, legend=False)
    ax.set_title("The stress under Puget Sound")
    return figure


def calaveras() -> Figure:
    case = sk.datasets.calaveras()
    times = sk.relocation.pair_events(case.catalog, case.stations, case.picks, **case.pair_options)
    linked = case.stations[case.stations["station"].isin(times["station"].cat.categories)]
    tables = {"catalog_times": times, "correlation_times": case.correlation_times}
    moved = sk.relocation.relocate(
        case.catalog, linked, case.model, **tables, **case.relocate_options
    ).catalog
    figure, axes = plt.subplots(1, 2, figsize=(3.6, 3.3), layout="constrained")
    sk.plot.epicenters(moved, color=None, ax=axes[1])
    sk.plot.epicenters(case.catalog, color=None, ax=axes[0])
    for ax, label in zip(axes, ("before", "after"), strict=True):
        ax.set(xlim=axes[1].get_xlim(), ylim=axes[1].get_ylim(), xticks=[], yticks=[], xlabel=label)
    figure.suptitle("The Calaveras fault, relocated")
    return figure


def calbuco() -> Figure:
    scene = sk.datasets.calbuco()
    figure, ax = plt.subplots(figsize=(3.6, 3.3), layout="constrained")
    sk.plot.insar.fringes(scene.phase, scene.coherence, threshold=0.5, colorbar=False, ax=ax)
    ax.set(xticks=[], yticks=[], ylabel="", title="Calbuco sinks as it erupts")
    ax.set_xlabel("Contains Copernicus Sentinel data 2015", size=8)
    return figure


def main() -> None:
    for number, names in enumerate(LESSONS):
        save(locator(names), f"notebooks/images/where_{number:02}.png", colors=32)
    save(world_stress(), "docs/images/world_stress.png", dpi=130)
    for draw in puget_sound, calaveras, calbuco:
        save(draw(), f"docs/images/{draw.__name__}.png")


if __name__ == "__main__":
    plt.switch_backend("Agg")
    main()
