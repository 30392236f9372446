"""Rebuild the bundled coastlines from the npm package world-atlas (Natural Earth, public domain).

npm pack world-atlas@2.0.2
python scripts/make_coastlines.py world-atlas-2.0.2.tgz
"""

import json
import sys
import tarfile

import numpy as np

from stresskit.datasets._download import BUNDLED


def shore_lines(topology: dict) -> list[np.ndarray]:
    """TopoJSON arcs in hundredths of a degree, without the seams at 180° and the pole."""
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    lines = []
    for arc in topology["arcs"]:
        points = np.round((np.cumsum(arc, axis=0) * scale + shift) * 100).astype(np.int32)
        on_edge = (np.abs(points[:, 0]) >= 17999) | (points[:, 1] < -8900)
        seam = (on_edge[:-1] & on_edge[1:]) | (np.abs(np.diff(points[:, 0])) > 18000)
        lines += [part for part in np.split(points, np.flatnonzero(seam) + 1) if len(part) > 1]
    return lines


def main(package: str) -> None:
    arrays = {}
    with tarfile.open(package) as archive:
        for scale in ("110m", "50m"):
            lines = shore_lines(json.load(archive.extractfile(f"package/land-{scale}.json")))
            arrays[f"steps_{scale}"] = np.diff(np.concatenate(lines), axis=0, prepend=0).T
            arrays[f"lengths_{scale}"] = np.array([len(line) for line in lines])
    np.savez_compressed(BUNDLED / "coastlines.npz", **arrays)


if __name__ == "__main__":
    main(sys.argv[1])
