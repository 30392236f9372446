"""The uncertainty of Mogi sources, allowing for noise that neighbouring points share."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist, squareform

from .._checks import check_level
from .._display import Displayed
from .._optional import require
from .._progress import progress
from .._types import Floats, Indices
from ._mogi_search import Problem
from ._observations import Observations

_NOISE_POINTS, _PAIR_POINTS = 280, 1500
_SHARES = 1 / (1 + np.geomspace(1e-4, 30, 40))
_EVIDENCE = 7  # the fall in deviance that shows correlation: about the 1% level


def linear_covariance(problem: Problem, centers: Floats) -> tuple[Floats, Floats]:
    """Covariance of each source's centre and strength, and how much each variance was raised.

    Least squares takes residuals as independent, and of the stated size. Here each table's
    residuals give their own size and correlation length, which are carried through the fit (the
    sandwich formula).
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
        own = np.mean(residual[part] ** 2) / (1 - unknowns / len(residual))
        shared = np.zeros(len(size))
        if noise := _correlated_noise(table, residual[part], jacobian[:, part]):
            own, share, length = noise
            shared = own * share * _pair_terms(table.place, influence[:, part], length)
        stated = 0.0 if table.sigma is None else np.mean((table.scale * table.sigma) ** 2)
        variance += max(own, stated) * np.sum(influence[:, part] ** 2, axis=1) + shared
    factors = np.maximum(variance / np.diag(plain), 1e-30)
    scale = np.sqrt(factors) / size
    return plain * np.outer(scale, scale), factors


def _correlated_noise(
    table: Observations, residual: Floats, jacobian: Floats
) -> tuple[float, float, float] | None:
    """Variance, the share of it that falls off as exp(−distance / length), and length; or None.

    The fit absorbs the longest waves of the noise. Restricted maximum likelihood allows for that,
    by judging only what no source or ramp could explain.
    """
    if table.gnss or len(residual) < len(jacobian) + 30:
        return None
    chosen = _in_pairs(table.place)
    design = np.vstack([jacobian, table.ramp_basis * table.scale])[:, chosen]
    free = linalg.null_space(design / (np.linalg.norm(design, axis=1, keepdims=True) + 1e-150))
    left, distance = residual[chosen] @ free, squareform(pdist(table.place[:, chosen].T))
    if not (left.any() and distance.any()):
        return None
    best, least = None, len(left) * np.log(np.mean(left**2)) - _EVIDENCE
    for length in np.geomspace(np.quantile(distance[distance > 0], 0.003), distance.max(), 6):
        values, vectors = linalg.eigh(free.T @ np.exp(-distance / length) @ free, driver="evd")
        spectra = 1 + np.outer(_SHARES, values - 1)
        variances = np.mean((left @ vectors) ** 2 / spectra, axis=1)
        deviance = np.log(spectra).sum(axis=1) + len(left) * np.log(variances)
        if deviance[k := deviance.argmin()] < least:
            best, least = (variances[k], _SHARES[k], length), deviance[k]
    return best


def _in_pairs(place: Floats) -> Indices:
    """A sample of points, half of them the neighbours of others, to show short distances too."""
    order = np.random.default_rng(0).permutation(place.shape[1])
    if len(order) <= _NOISE_POINTS:
        return order
    centers = place[:, order[: _NOISE_POINTS // 4]].T
    neighbors = KDTree(place.T, balanced_tree=False).query(centers, [2])[1]
    return np.union1d(order[: 3 * _NOISE_POINTS // 4], neighbors)


def _pair_terms(place: Floats, influence: Floats, length: float) -> Floats:
    """What pairs of different points add to each parameter's variance, from a sample of them."""
    chosen = np.random.default_rng(0).permutation(place.shape[1])[:_PAIR_POINTS]
    correlation = squareform(np.exp(-pdist(place[:, chosen].T) / length))
    pairs = np.sum(influence[:, chosen] @ correlation * influence[:, chosen], axis=1)
    return pairs * (place.shape[1] / len(chosen)) ** 2


@dataclass(frozen=True, repr=False, eq=False)
class MogiPosterior(Displayed):
    """The result of `MogiFit.sample`: many sets of sources that the data allow.

    Attributes
    ----------
    samples : DataFrame
        A column for each parameter, numbered (``depth_km_0``) if there are several sources.
    acceptance : float
        The share of the walkers' moves that were accepted.
    autocorrelation_steps : float
        How many steps a walker takes to forget where it was, for the slowest parameter.
    steps, seed : int
        The steps that each walker took, and the seed that repeats them.

    Examples
    --------
    >>> from stresskit.insar import MogiSource, fit_mogi, mogi_displacement
    >>> gnss = pd.DataFrame({"east_km": [0, 3, -2, 1, 4, -1], "north_km": [1, 0, 2, -3, 4, -1]})
    >>> truth = MogiSource(depth_km=3, volume_change_m3=2e6)
    >>> gnss["upward_m"] = mogi_displacement(truth, gnss.east_km, gnss.north_km)[2]
    >>> fit = fit_mogi(gnss.assign(upward_error_m=0.001))
    >>> low, _, high = fit.sample(steps=100, seed=0).interval().loc["depth_km"]
    >>> low < 3 < high
    True
    """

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
        """Find the range in which each parameter is likely to lie.

        Parameters
        ----------
        level : float
            The share of the samples that the central interval holds, between 0 and 1.

        Returns
        -------
        DataFrame
            A row for each parameter, with ``low``, ``median`` and ``high``.
        """
        tail = (1 - check_level("level", level)) / 2
        bounds = self.samples.quantile([tail, 0.5, 1 - tail]).T
        return bounds.set_axis(["low", "median", "high"], axis=1)

    def _summary(self) -> dict[str, str]:
        verdict = "long enough" if self.converged else "too short: take more steps"
        return {
            "samples": f"{len(self.samples):,}, with 95% intervals below",
            "acceptance": f"{self.acceptance:.0%}",
            "chain": f"{self.steps / self.autocorrelation_steps:.0f} correlation times, {verdict}",
        }

    def _details(self) -> pd.DataFrame:
        return self.interval().map(lambda value: f"{value:,.{0 if abs(value) > 1e4 else 3}f}")


def run_walkers(
    problem: Problem,
    best: Floats,
    covariance: Floats,
    factors: Floats,
    steps: int,
    seed: int,
) -> tuple[Floats, float, float]:
    """Samples of centres and strengths, the acceptance, and the autocorrelation time.

    Priors are flat within the bounds of the search, and ramps are integrated out. The likelihood is
    tempered by the largest of `factors`, and each parameter is then narrowed to its own.
    """
    emcee = require("emcee", "Sampling the uncertainty of Mogi sources")

    factor = factors.max()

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
    offsets = sampler.get_chain(discard=burn, flat=True) - best.ravel()
    samples = best.ravel() + offsets * np.sqrt(factors / factor)
    return samples, float(sampler.acceptance_fraction.mean()), memory
