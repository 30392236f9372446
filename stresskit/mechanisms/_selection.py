"""The rules by which the two stress studies kept or rejected a first-motion mechanism."""

import operator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._checks import check_choice, numeric_column, require_columns
from .._display import Displayed

_COMPARE = {
    "at least": operator.ge,
    "at most": operator.le,
    "under": operator.lt,
}


class _Rule(NamedTuple):
    column: str
    label: str
    relation: str
    limit: float
    unit: str = ""

    def __str__(self) -> str:
        return f"{self.label} {self.relation} {self.limit:g}{self.unit}"

    def objections(self, catalog: pd.DataFrame) -> NDArray[np.object_]:
        """Why each row breaks the rule, or nothing. A blank breaks it: it cannot be checked."""
        given = catalog[self.column].notna().to_numpy()
        values = np.full(len(catalog), np.nan)
        values[given] = numeric_column(catalog[given], self.column)
        reasons = np.where(given, "", f"{self.label} unknown").astype(object)
        for row in np.flatnonzero(given & ~_COMPARE[self.relation](values, self.limit)):
            needed = f"{self.relation} {self.limit:g}{self.unit}"
            reasons[row] = f"{self.label} {values[row]:.3g}{self.unit} (must be {needed})"
        return reasons


_RULES = {
    "lu_1997": (
        _Rule("picks", "first motions", "at least", 20),
        _Rule("fewest_wrong", "inconsistent polarities", "under", 3),
        _Rule("strike_error", "strike error", "under", 20, "°"),
        _Rule("dip_error", "dip error", "under", 20, "°"),
        _Rule("rake_error", "rake error", "under", 20, "°"),
    ),
    "ma_1988": (
        _Rule("picks", "first motions", "at least", 8),
        _Rule("azimuthal_gap", "azimuthal gap", "under", 100, "°"),
        _Rule("nearest_station_km", "nearest station", "at most", 100, " km"),
        _Rule("rms_s", "travel-time residual", "at most", 0.3, " s"),
        _Rule("magnitude", "magnitude", "at least", 1),
        _Rule("plane_error", "nodal-plane error", "at most", 20, "°"),
    ),
}
_SOURCES = {"lu_1997": "Lu et al. (1997)", "ma_1988": "Ma (1988)"}
# These describe the location, not the fit, so the picks may not have brought them.
_OPTIONAL_COLUMNS = ("nearest_station_km", "rms_s", "magnitude")


@dataclass(frozen=True, repr=False, eq=False)
class MechanismSelection(Displayed):
    """The result of `select_mechanisms`: the events kept, and why the others were not.

    Attributes
    ----------
    catalog : DataFrame
        The events that pass every rule.
    rejected : DataFrame
        The others, each with every ``reason`` that applies.
    rules : DataFrame
        A row for each rule: whether it was ``checked``, and how many events ``failed`` it.
    source : str
        The study that the rules come from.

    Examples
    --------
    >>> import stresskit as sk
    >>> picks = pd.DataFrame({"event_id": [1], "azimuth": 0, "takeoff": 90, "polarity": 1})
    >>> select_mechanisms(sk.fit_first_motions(picks), rules="ma_1988").rejected.reason.tolist()
    ['too few picks: 1 of 8']
    """

    catalog: pd.DataFrame
    rejected: pd.DataFrame
    rules: pd.DataFrame
    source: str

    def _summary(self) -> dict[str, str]:
        kept, rejected = len(self.catalog), len(self.rejected)
        return {"rules": self.source, "kept": f"{kept} of {kept + rejected}"}

    def _details(self) -> pd.DataFrame:
        failed = self.rules["failed"].astype(str)
        return failed.where(self.rules["checked"], "not checked: no column").to_frame()


def select_mechanisms(
    catalog: pd.DataFrame, *, rules: Literal["lu_1997", "ma_1988"]
) -> MechanismSelection:
    """Keep the well-determined mechanisms by a study's rules, and say why the others fail.

    Parameters
    ----------
    catalog : DataFrame
        The result of `fit_first_motions`.
    rules : {"lu_1997", "ma_1988"}
        "lu_1997" asks for at least 20 first motions, under 3 of them inconsistent with the best
        fit, one solution, and errors of strike, dip and rake under 20°. "ma_1988" asks for at least
        8 first motions, an azimuthal gap under 100°, one solution, and no nodal plane free by over
        20°. Where the catalogue has these columns, it also asks for ``nearest_station_km`` at most
        100, ``rms_s`` at most 0.3 and ``magnitude`` at least 1.

    Returns
    -------
    MechanismSelection
        The events kept and those rejected.

    Examples
    --------
    >>> fits = pd.DataFrame({"strike": 30, "picks": [25, 12], "alternative_strike": np.nan})
    >>> fits = fits.assign(fewest_wrong=1, strike_error=5, dip_error=5, rake_error=5)
    >>> select_mechanisms(fits, rules="lu_1997").rejected.reason.tolist()
    ['first motions 12 (must be at least 20)']
    """
    check_choice("rules", rules, _RULES)
    needed = [rule.column for rule in _RULES[rules] if rule.column not in _OPTIONAL_COLUMNS]
    require_columns(catalog, ["strike", "alternative_strike", *needed])
    fitted = catalog["strike"].notna().to_numpy()
    flags = catalog["flag"].fillna("") if "flag" in catalog else pd.Series("", catalog.index)
    rivalled = catalog["alternative_strike"].notna().to_numpy()

    objections = {
        "a mechanism was fitted": np.where(fitted, "", flags.replace("", "no mechanism")),
        "one solution": np.where(rivalled, "a second solution", ""),
    }
    for rule in _RULES[rules]:
        if rule.column in catalog:
            objections[str(rule)] = np.where(fitted, rule.objections(catalog), "")
    reasons = np.array(
        ["; ".join(filter(None, row)) for row in zip(*objections.values(), strict=True)], object
    )

    names = list(dict.fromkeys([*objections, *map(str, _RULES[rules])]))
    failed = [np.count_nonzero(objections.get(name, [])) for name in names]
    table = pd.DataFrame(
        {"checked": [name in objections for name in names], "failed": failed}, names
    )
    kept = reasons == ""
    rejected = catalog[~kept].assign(reason=reasons[~kept])
    return MechanismSelection(catalog[kept].copy(), rejected, table, _SOURCES[rules])
