"""Errors of the linear method on simulated faults, and how often its 95% limits hold the truth.

Run: python benchmarks/linear_accuracy.py
"""

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

import stresskit as sk
from stresskit.mechanisms import Axis, plane_from_vectors

CATALOGS, EVENTS, NOISE, FRICTION = 100, 60, 15.0, 0.6
METHODS = {
    "default": {},
    "variable shear": {"variable_shear": True},
    "random planes": {"plane": "random"},
}


def simulate(seed: int, kept: float) -> tuple[sk.StressTensor, pd.DataFrame]:
    """A random tensor, and slip on the fraction `kept` of random planes nearest to failure."""
    random = np.random.default_rng(seed)
    first, _, third = map(Axis.from_vector, Rotation.random(rng=random).as_matrix())
    truth = sk.StressTensor(first, third, random.uniform(0.2, 0.8))
    normal = Rotation.random(round(EVENTS / kept), rng=random).apply([1, 0, 0])
    traction = normal @ truth.matrix
    tension = np.sum(traction * normal, axis=1)
    shear = traction - tension[:, None] * normal
    rows = np.argsort(np.linalg.norm(shear, axis=1) + FRICTION * tension)[-EVENTS:]
    turn = Rotation.from_rotvec(random.normal(0, NOISE / np.sqrt(3), (EVENTS, 3)), degrees=True)
    planes = plane_from_vectors(turn.apply(normal[rows]), turn.apply(shear[rows]))
    return truth, pd.DataFrame(planes._asdict())


def score(seed: int, kept: float, method: str) -> dict[str, float]:
    truth, catalog = simulate(seed, kept)
    result = sk.invert_linear(catalog, bootstrap=200, seed=seed, **METHODS[method])
    limits = result.confidence(0.95)
    return {
        "rotation": result.stress.angle_to(truth),
        "R error": abs(result.stress.R - truth.R),
        "σ1 covered": result.stress.sigma1.angle_to(truth.sigma1) <= limits.radius["sigma1"],
        "R covered": limits.R[0] <= truth.R <= limits.R[1],
    }


def main() -> None:
    means = {
        (faults, method): pd.DataFrame(score(seed, kept, method) for seed in range(CATALOGS)).mean()
        for faults, kept in {"near failure": 0.2, "any orientation": 1.0}.items()
        for method in METHODS
    }
    print(pd.DataFrame(means).T.round(3))


if __name__ == "__main__":
    main()
