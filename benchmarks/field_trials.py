"""Simulated catalogues in a known stress field, and the scores of a field's table.

The region is a square of 200 km. Tensors are as in `stress_trials`.
"""

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation
from stress_trials import fault_normals, observe, turns

import stresskit as sk

SIDE_KM, KM_PER_DEGREE = 200, 111.195
SCENARIOS = {
    "varied faults, 20°": {},
    "faults near failure, 20°": {"faults": "near failure"},
    "varied faults, 30°, 10% outliers": {"noise": 30, "outliers": 0.1},
    "clustered events, 20°": {"clustered": True},
    "500 events, 20°": {"count": 500},
    "three families, 15°": {"faults": 3, "noise": 15},
    "one family, 15°": {"faults": 1, "noise": 15},
    "one family, 30°": {"faults": 1, "noise": 30},
}


def frames_at(km):
    """σ1 turns by 40° from west to east, and by 45° more at a slanting step."""
    east, north = km.T
    azimuth = 40 * east / SIDE_KM + 45 * (north > 80 + 0.25 * east)
    return Rotation.from_euler("z", azimuth[:, None], degrees=True)


def to_degrees(km):
    return pd.DataFrame(km / KM_PER_DEGREE, columns=["longitude", "latitude"])


def simulate(rng, count=2000, faults="varied", noise=20, outliers=0.0, clustered=False):
    """A catalogue, and a function that gives the true tensors at points in km."""
    km = rng.uniform(0, SIDE_KM, (count, 2))
    if clustered:  # four events in five lie in 20 patches
        patches = km[rng.integers(20, size=count)] + rng.normal(0, 5, (count, 2))
        km = np.where(rng.random((count, 1)) < 0.8, patches, km).clip(0, SIDE_KM)
    tilt = turns(1, 25, rng).as_matrix()[0]
    base = tilt @ np.diag([1, 0, 1 - rng.uniform(0.3, 0.7)]) @ tilt.T

    def truth(km):
        frames = frames_at(km).as_matrix()
        return frames @ base @ frames.swapaxes(1, 2)

    normal = fault_normals(base, faults, count, rng)
    catalog = observe(base, normal, noise, rng, outliers)[["strike", "dip", "rake"]]
    catalog["strike"] = (catalog["strike"] + np.degrees(frames_at(km).as_rotvec()[:, 2])) % 360
    return catalog.join(to_degrees(km)), truth


def tensors_of(table):
    """The arrays of a table with the azimuth and plunge of σ1 and σ2, and R."""
    first, second = (
        sk.Axis(table[f"{name}_azimuth"], table[f"{name}_plunge"]).vector
        for name in ("sigma1", "sigma2")
    )
    outer = "ni,nj->nij"
    middle = 1 - table["R"].to_numpy()[:, None, None]
    return np.einsum(outer, first, first) + middle * np.einsum(outer, second, second)


def angles_between(first, second):
    """Degrees between the deviatoric parts of two stacks of tensors."""
    a, b = (t - np.einsum("nii->n", t)[:, None, None] / 3 * np.eye(3) for t in (first, second))
    products = [np.einsum("nij,nij->n", *pair) for pair in ((a, b), (a, a), (b, b))]
    return np.degrees(np.arccos(np.clip(products[0] / np.sqrt(products[1] * products[2]), -1, 1)))


def slip_misfits(catalog, tensors):
    """Of each event under its own tensor, on the better plane, in degrees."""
    normal, slip = sk.mechanisms.normal_and_slip(catalog["strike"], catalog["dip"], catalog["rake"])
    cosines = []
    for plane, along in ((normal, slip), (slip, normal)):
        push = np.einsum("nij,nj->ni", tensors, plane)
        shear = (push * plane).sum(1, keepdims=True) * plane - push
        cosines.append((shear * along).sum(1) / np.linalg.norm(shear, axis=1))
    return np.degrees(np.arccos(np.clip(np.max(cosines, axis=0), -1, 1)))
