"""What `segment` and `partition` share: the choice of a method, and the table of its results."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._checks import check_choice, check_count, resolve_seed
from ..stress import BayesInversion, inversion_table
from ..stress.internal import FEWEST_EVENTS, tensor_table
from ..stress.rotation import check_test

_LEVEL = 0.95


def checked_settings(
    method: str, min_events: int, level: float, permutations: int, usual: int, seed: Any
) -> dict[str, Any]:
    """The options that the method uses. `usual` is the default of `permutations`."""
    check_choice("method", method, ["rotation", "bayes"])
    level, permutations = check_test(level, permutations)
    own: dict[str, Any] = {"level": level, "permutations": permutations}
    if method == "bayes":
        if (level, permutations) != (_LEVEL, usual):
            raise ValueError(
                "level and permutations belong to the tests of method='rotation'; method='bayes' "
                "gives probabilities instead"
            )
        own = {"method": method}
    fewest = check_count("min_events", min_events, FEWEST_EVENTS)
    return {"min_events": fewest, **own, "seed": resolve_seed(seed)}


def result_table(inversions: Sequence[Any]) -> pd.DataFrame:
    """A row for each segment or volume."""
    if not isinstance(inversions[0], BayesInversion):
        return inversion_table(inversions)
    stresses = [result.stress for result in inversions]
    table = tensor_table(np.array([it.axes for it in stresses]), [it.R for it in stresses])
    table.insert(0, "events", [result._event_count for result in inversions])
    table["tensor_radius"] = [result.confidence().tensor_radius for result in inversions]
    for name in ("noise", "regime", "shmax"):
        table[name] = [getattr(result, name) for result in inversions]
    return table.assign(warnings=[" ".join(result.warnings) for result in inversions])


def warning_facts(inversions: Sequence[Any], part: str) -> dict[str, str]:
    return {
        f"warning in {part} {number}": " ".join(result.warnings)
        for number, result in enumerate(inversions)
        if isinstance(result, BayesInversion) and result.warnings
    }
