"""The uncertainty of Mogi sources, allowing for noise that neighbouring points share."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist, squareform

from .._checks import check_level
from .._display import Displayed
from .._optional import require
from .._progress import progress
from ._arrays import Floats
from ._mogi_search import Problem

_SAMPLE_POINTS = 1200
_BINS = 2000


def linear_covariance(problem: Problem, centers: Floats) -> tuple[Floats, float]:
    """Covariance of each source's centre and strength, and the factor by which it was widened.

    Least squares takes residuals as independent, and of the stated size. Here each table's
    residuals give their own size and correlation length, which are carried through the fit (the
    sandwich formula). The factor is that of the parameter whose variance this raises most.
    """
    strengths, residual = problem.solve(centers)
    jacobian = problem.jacobian(centers, strengths)
    size = np.linalg.norm(jacobian, axis=1) + 1e-150
    jacobian /= size[:, None]
    plain = np.linalg.inv(jacobian @ jacobian.T + 1e-13 * np.eye(len(size)))
    influence = plain @ jacobian
    unknowns = len(size) + sum(table.ramp_terms for table in problem.tables)
    variance = np.zeros(len(size))
    for table, part in zip(problem.tables, problem.parts, strict=True):
        noise = np.mean(residual[part] ** 2) / max(1 - unknowns / len(residual), 1 / len(residual))
        independent = np.sum(influence[:, part] ** 2, axis=1)
        shared = 0.0 if table.gnss else _shared(table.place, residual[part], influence[:, part])
        stated = 0.0 if table.sigma is None else np.mean((table.scale * table.sigma) ** 2)
        variance += max(noise, stated) * independent + noise * shared
    factor = max(float(np.max(variance / np.diag(plain))), 1e-30)
    return factor * plain / np.outer(size, size), factor


def _shared(place: Floats, residual: Floats, influence: Floats) -> Floats | float:
    """What pairs of points add to the variances, if their correlation falls off exponentially."""
    count = len(residual)
    chosen = np.random.default_rng(0).permutation(count)[:_SAMPLE_POINTS]
    distance = pdist(place[:, chosen].T)
    if len(chosen) < 10 or not distance.any() or not residual[chosen].any():
        return 0.0
    values = residual[chosen] / np.sqrt(np.mean(residual[chosen] ** 2))
    bins = (distance * (_BINS / distance.max())).astype(int)
    products = np.bincount(bins, squareform(np.outer(values, values), checks=False))
    lengths = np.geomspace(1, _BINS / 2, 40)
    shapes = np.exp(-np.arange(len(products)) / lengths[:, None])
    match, norm = shapes @ products, shapes**2 @ np.bincount(bins) + 1e-9
    significance = match / np.sqrt(norm)
    best = significance.argmax()
    if significance[best] < 4:
        return 0.0
    correlation = squareform(min(match[best] / norm[best], 1.0) * shapes[best][bins])
    sampled = influence[:, chosen]
    pairs = np.sum(sampled @ correlation * sampled, axis=1)
    return np.maximum(pairs, 0) * (count / len(chosen)) ** 2


@dataclass(frozen=True, repr=False, eq=False)
class MogiPosterior(Displayed):
    """`samples` has a column for each parameter, numbered (``depth_km_2``) if sources are many."""

    samples: pd.DataFrame
    acceptance: float
    autocorrelation_steps: float
    steps: int
    seed: int

    @property
    def converged(self) -> bool:
        """Whether the walkers took at least 25 autocorrelation times."""
        return bool(self.steps >= 25 * self.autocorrelation_steps)

    def interval(self, level: float = 0.95) -> pd.DataFrame:
        """Each parameter's median, and the central interval that holds `level` of the samples."""
        tail = (1 - check_level("level", level)) / 2
        bounds = self.samples.quantile([tail, 0.5, 1 - tail]).T
        return bounds.set_axis(["low", "median", "high"], axis=1)

    def _summary(self) -> dict[str, str]:
        verdict = "long enough" if self.converged else "too short: take more steps"
        return {
            "Samples": f"{len(self.samples):,}, with 95% intervals below",
            "Acceptance": f"{self.acceptance:.0%}",
            "Chain": f"{self.steps / self.autocorrelation_steps:.0f} correlation times, {verdict}",
        }

    def _details(self) -> pd.DataFrame:
        return self.interval().map(lambda value: f"{value:,.{0 if abs(value) > 1e4 else 3}f}")


def run_walkers(
    problem: Problem,
    best: Floats,
    covariance: Floats,
    factor: float,
    steps: int,
    seed: int,
) -> tuple[Floats, float, float]:
    """Samples of centres and strengths, the acceptance, and the autocorrelation time.

    Priors are flat within the bounds of the search, and ramps are integrated out.
    """
    emcee = require("emcee", "Sampling the uncertainty of Mogi sources")

    def log_probability(walkers: Floats) -> Floats:
        sources = walkers.reshape(len(walkers), -1, 4)
        centers = sources[..., :3]
        allowed = ((centers >= problem.low) & (centers <= problem.high)).all(axis=(1, 2))
        basis = problem.responses(centers.reshape(-1, 3)).reshape(*sources.shape[:2], -1)
        misfit = np.einsum("ws,wsn->wn", sources[..., 3], basis)
        misfit -= problem.data
        return np.where(allowed, -np.einsum("wn,wn->w", misfit, misfit) / (2 * factor), -np.inf)

    generator = np.random.default_rng(seed)
    count = max(24, 3 * best.size)
    # A ball well inside the posterior, and never wider than the sources are deep.
    widest = np.abs(best[:, [2, 2, 2, 3]]).ravel() + 1e-30
    spread = 0.1 * np.minimum(np.sqrt(np.diag(covariance)), widest)
    start = best + (spread * generator.normal(size=(count, best.size))).reshape(count, -1, 4)
    for side, edge in ((1, problem.low), (-1, problem.high)):
        start[..., :3] = edge + side * np.abs(start[..., :3] - edge)
    moves = [(emcee.moves.DEMove(), 0.8), (emcee.moves.StretchMove(), 0.2)]
    sampler = emcee.EnsembleSampler(count, best.size, log_probability, moves=moves, vectorize=True)
    state = emcee.State(
        start.reshape(count, -1),
        random_state=np.random.RandomState(generator.integers(2**32)).get_state(),
    )
    burn = steps // 4
    for _ in progress(sampler.sample(state, iterations=burn + steps), "Sampling", burn + steps):
        pass
    memory = float(np.max(sampler.get_autocorr_time(discard=burn, tol=0)))
    samples = sampler.get_chain(discard=burn, flat=True)
    return samples, float(sampler.acceptance_fraction.mean()), memory
