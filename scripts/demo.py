"""Invert the three groups of western Washington and segment the Aleutian arc, on real data."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

import stresskit as sk

GROUPS = {"puget_sound": "Puget Sound", "st_helens": "Mount St. Helens", "slab": "Slab"}
SHOWN = ["events", "sigma1_azimuth", "sigma1_plunge", "sigma3_azimuth", "sigma3_plunge", "R"]


def western_washington(folder: Path) -> None:
    catalog = sk.datasets.western_washington()
    results = {title: sk.invert(catalog[catalog["region"] == key]) for key, title in GROUPS.items()}
    table = sk.stress.inversion_table(results)[[*SHOWN, "mean_misfit", "verdict"]]
    print("Western Washington: the mechanisms of Ma (1988), by the least rotation\n")
    print(table.round(dict.fromkeys(SHOWN[1:-1], 1)).round(2).to_string())

    figure, axes = plt.subplots(3, 3, figsize=(11, 11.4), layout="constrained")
    for (title, result), (above, middle, below) in zip(results.items(), axes.T, strict=True):
        bayes = sk.invert_bayes(result.catalog, seed=0)
        print(f"\n{title}, with an uncertainty that allows for noise and families: {bayes}")
        sk.plot.stress_axes(bayes, levels=[0.68, 0.95], ax=middle)
        middle.set_title(f"Likelihood: {bayes.regime}" + ", with a warning" * bool(bayes.warnings))
        sk.plot.pt_axes(result.catalog, ax=above).set_title(f"{title}, {len(result.events)} events")
        sk.plot.stress_axes(result, ax=below)
        below.set_title(f"Least rotation: F {result.mean_misfit:.1f}°, {result.verdict}")
    save(figure, folder / "western_washington.png")


def aleutians(folder: Path) -> None:
    parts = sk.segment(sk.datasets.aleutians(), along="longitude", seed=0)
    print(f"The Aleutian arc: Global CMT thrust events, 1977 to 1993\n\n{parts}")
    ax = sk.plot.segment_map(parts)
    ax.set_title("Stress segments of the Aleutian arc")
    save(ax.figure, folder / "aleutians.png")


def save(figure: plt.Figure, path: Path) -> None:
    figure.savefig(path, dpi=150)
    print(f"\nSaved {path}\n")


if __name__ == "__main__":
    plt.switch_backend("Agg")
    sys.stdout.reconfigure(encoding="utf-8")
    output = Path(sys.argv[1] if len(sys.argv) > 1 else "output")
    output.mkdir(exist_ok=True)
    western_washington(output)
    aleutians(output)
