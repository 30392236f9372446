"""Redraw the README's map of the world's stress, from the shallow events of Global CMT."""

from io import BytesIO
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

import stresskit as sk

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "world_stress.png"


def main() -> None:
    field = sk.stress_field(sk.datasets.global_cmt().query("depth_km <= 40"), seed=0)
    figure, ax = plt.subplots(figsize=(11, 5.2), layout="constrained")
    sk.plot.stress_map(field.grid(spacing_km=400).query("-66 < latitude < 76"), ax=ax)
    sk.plot.plate_boundaries(ax, linewidth=0.7).set_ylim(-68, 78)
    figure.savefig(drawn := BytesIO(), dpi=130)
    # A palette makes the file a third of the size.
    Image.open(drawn).convert("RGB").quantize(96, Image.Quantize.FASTOCTREE).save(
        PICTURE, optimize=True
    )


if __name__ == "__main__":
    plt.switch_backend("Agg")
    main()
