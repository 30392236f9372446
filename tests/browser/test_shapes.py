"""What the browser draws of an overlay, against matplotlib's own pixels."""

import io

import numpy as np
import PIL.Image
import pytest
from scipy.ndimage import gaussian_filter

BOTH_WAYS = r"""
import numpy as np
from matplotlib.patches import Circle, PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from stresskit.widgets._live import Panel, row
from stresskit.widgets._picture import Picture

def draw(ax):
    x = np.linspace(-1, 11, 3000)
    ax.plot(x, np.where(abs(x - 5) < 1, np.nan, 9 + np.sin(x)), lw=3)
    ax.plot([0, 4], [7, 6], "--", lw=4, color="red", alpha=0.5)
    ax.plot([5, 7, 9], [7, 6, 7], lw=3, color="y", path_effects=[withStroke(linewidth=8)])
    for place, marker in enumerate("os^*+x"):
        ax.plot([place + 1, np.nan, place + 1], [4, 4, 5], marker, ms=14, mew=2, mec="k")
    ax.plot(8, 4.5, "o", ms=20, mfc="none", mew=3)
    ax.add_patch(Rectangle((8, -1), 4, 3, fc=("green", 0.5), ec="k", lw=3))
    outer, hole = Path.circle((2, 2), 1.2), Path.circle((2, 2), 0.7)
    hole = Path(hole.vertices * [-1, 1] + [4, 0], hole.codes)
    ax.add_patch(PathPatch(Path.make_compound_path(outer, hole), lw=0))
    ax.add_patch(Rectangle((4, 0), 2, 2)).set_clip_path(Circle((6, 2), 1.5, transform=ax.transData))
    ax.stairs([1, 0.3], [6.2, 7, 7.8], fill=True)
    ax.text(8, 3, "σ1 12.5°\n★ gy", ha="center", va="center", weight="bold", size=14)
    ax.text(5, 8, r"$\sqrt{x}$", size=14, bbox={"boxstyle": "round", "fc": "pink"})
    ax.text(0.2, 3, "up and up", rotation=90, size=14, color="purple")

pictures = [Picture(400, 400, alt=alt, layout="none") for alt in ("browser", "matplotlib")]
axes = [it.figure.add_subplot(xlim=(0, 10), ylim=(0, 10)) for it in pictures]
with pictures[0].overlay():
    draw(axes[0])
with pictures[1].redraw():
    draw(axes[1])
panel = Panel()
panel._arrange(row(*pictures))
panel
"""


@pytest.mark.parametrize("density", [1, 2])
def test_an_overlay_looks_as_matplotlib_would_draw_it(new_lab, density):
    with new_lab(device_scale_factor=density) as lab:
        lab.run(BOTH_WAYS)
        lab.page.locator(".sk-picture canvas").first.wait_for()
        lab.page.wait_for_function("[...document.images].every(image => image.complete)")
        shots = [picture.screenshot() for picture in lab.page.locator(".sk-picture").all()]
        assert not lab.problems
    browser, agg = (
        np.asarray(PIL.Image.open(io.BytesIO(it)).convert("RGB"), float) for it in shots
    )
    # The blur forgives a shift of a pixel, but no missing or misplaced shape.
    blurred = gaussian_filter(browser - agg, (3 * density, 3 * density, 0))
    assert np.abs(blurred).max() < 35
