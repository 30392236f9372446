"""The linear stress inversion of Michael (1984), with its later refinements."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from ..._checks import check_choice, check_number, check_repeats, resolve_seed
from ..._executor import Executor, run_tasks
from ..._threads import blocks
from ..._types import Floats, Mask
from .._faults import FEWEST_EVENTS, require_events
from .._tensor import StressTensor, tensor_table
from ._faults import NodalPlanes, fault_table
from ._kernels import ACROSS_AUXILIARY, ACROSS_GIVEN, ALONG, BASIS, solve, traction_terms
from ._result import LinearInversion

_FRICTIONS = np.arange(20, 101, 5) / 100
_EVENTS_PER_TASK = 10_000  # summed over its resamples


def invert_linear(
    catalog: pd.DataFrame,
    *,
    plane: Literal["unstable", "given", "random"] = "unstable",
    friction: float | None = None,
    variable_shear: bool = False,
    bootstrap: int = 0,
    seed: int | None = None,
    executor: Executor | None = None,
) -> LinearInversion:
    """Find the stress whose shear best matches the slip of a catalogue, by least squares.

    Parameters
    ----------
    catalog : DataFrame
        At least five mechanisms of varied orientation, with columns ``strike``, ``dip`` and
        ``rake`` in degrees. The columns ``weight`` and ``fault_known`` are used if present.
    plane : {"unstable", "given", "random"}
        Which nodal plane is the fault, where that is not known. "unstable" takes the one nearer to
        failure, and chooses anew until the choice settles (Vavryčuk 2014). "given" takes the
        catalogue's (Michael 1984). "random" takes both at half weight, and either one in a resample
        (Michael 1987).
    friction : float, optional
        The coefficient of friction, from 0 to 2. By default it is the value from 0.2 to 1 that
        makes the faults least stable.
    variable_shear : bool
        Let the size of the shear differ between faults (Beaucé et al. 2022).
    bootstrap : int
        The number of resamples. Each chooses its own planes and friction.
    seed : int, optional
        Fixes the resamples. The best tensor does not depend on it.
    executor : Executor, optional
        A ``concurrent.futures`` executor or a Dask client to run the resamples.

    Returns
    -------
    LinearInversion
        The best tensor, the friction, and each event's fault and misfit.

    Examples
    --------
    >>> import stresskit as sk
    >>> events = sk.datasets.western_washington().query("region == 'puget_sound'")
    >>> print(invert_linear(events).stress)
    σ1 181°/2°, σ3 272°/17°, R 0.94
    """
    check_choice("plane", plane, ["unstable", "given", "random"])
    if friction is not None:
        friction = check_number("friction", friction, 0, 2)
    if variable_shear not in (True, False):
        raise ValueError(f"variable_shear is {variable_shear!r}; it must be True or False")
    bootstrap = check_repeats("bootstrap", bootstrap)
    seed = resolve_seed(seed)
    faults = NodalPlanes.of(catalog)
    if plane == "given":
        faults = faults._replace(known=np.ones_like(faults.known))

    problem = _pose(faults, plane, friction, bool(variable_shear), seed)
    model, best_friction = problem.solve(problem.weight, np.full(len(problem.weight), 0.5))
    stress = StressTensor.from_matrix(np.tensordot(model, BASIS, 1))
    events = fault_table(stress, faults, best_friction).reindex(range(len(catalog)))
    return LinearInversion(
        stress=stress,
        friction=best_friction,
        events=catalog.assign(**{name: column.array for name, column in events.items()}),
        bootstrap=_resample(problem, bootstrap, executor) if bootstrap else None,
        catalog=catalog.copy(),
        settings={
            "plane": plane,
            "friction": friction,
            "variable_shear": problem.variable_shear,
            "bootstrap": bootstrap,
            "seed": seed,
        },
    )


@dataclass(frozen=True)
class _Problem:
    """The events that have weight, and the options: all that a worker needs."""

    terms: Floats
    weight: Floats
    known: Mask
    frictions: Floats
    plane: str
    variable_shear: bool
    seed: int

    def solve(self, weight: Floats, share: Floats) -> tuple[Floats, float]:
        """`share` is the part of each weight that starts on the given plane."""
        used = np.flatnonzero(weight)
        model, friction = solve(
            self.terms.take(used, axis=2),
            weight[used],
            np.where(self.known, 1.0, share)[used],
            self.known[used],
            self.frictions,
            self.plane == "unstable",
            self.variable_shear,
        )
        return np.array(model), friction

    def resample(self, numbers: slice) -> Floats:
        """The models of a block of resamples, which depend on the seed and the block alone."""
        random = np.random.default_rng([self.seed, numbers.start])
        count, models = len(self.weight), []
        for _ in range(numbers.start, numbers.stop):
            draws = np.bincount(random.integers(count, size=count), minlength=count)
            share = np.full(count, 0.5)
            if self.plane == "random":
                share = random.binomial(draws, 0.5) / np.maximum(draws, 1)
            models.append(self.solve(draws * self.weight, share)[0])
        return np.array(models)


def _pose(
    faults: NodalPlanes, plane: str, friction: float | None, variable_shear: bool, seed: int
) -> _Problem:
    require_events(faults.weight, FEWEST_EVENTS, "the linear method")
    used = faults.weight > 0
    terms, known = traction_terms(faults.normal[used], faults.slip[used]), faults.known[used]
    weight = faults.weight[used] / faults.weight.max()
    _require_solvable(terms, weight, known)
    frictions = _FRICTIONS if friction is None else np.array([friction])
    return _Problem(terms, weight, known, frictions, plane, variable_shear, seed)


def _require_solvable(terms: Floats, weight: Floats, known: Mask) -> None:
    equations = np.hstack([terms[ALONG], terms[ACROSS_GIVEN], terms[ACROSS_AUXILIARY][:, ~known]])
    strengths = np.linalg.eigvalsh(equations @ equations.T)
    if strengths[0] < 1e-10 * strengths[-1]:
        raise ValueError(
            "The mechanisms are too alike to fix a stress tensor: "
            "it takes faults of several orientations, with different null axes"
        )
    if np.linalg.norm(terms[ALONG] @ weight) < 1e-9 * weight.sum():
        raise ValueError("The mechanisms cancel one another, so no stress fits them")


def _resample(problem: _Problem, count: int, executor: Executor | None) -> pd.DataFrame:
    tasks = blocks(count, max(1, _EVENTS_PER_TASK // len(problem.weight)))
    models = run_tasks(problem.resample, tasks, executor, "Bootstrap")
    values, vectors = np.linalg.eigh(np.tensordot(np.concatenate(models), BASIS, 1))
    spread = np.maximum(np.ptp(values, axis=1), np.finfo(float).tiny)
    return tensor_table(vectors.swapaxes(1, 2), (values[:, 1] - values[:, 0]) / spread)
