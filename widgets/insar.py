"""Live fringes, a Mogi source to steer and fit, and a profile across an interferogram."""

from ._insar_fringes import FringeExplorer
from ._insar_mogi import MogiExplorer
from ._insar_profile import PhaseProfile

__all__ = ["FringeExplorer", "MogiExplorer", "PhaseProfile"]
