"""The answer to whether two inversions found different stresses."""

from dataclasses import dataclass

from .._display import Displayed


@dataclass(frozen=True, repr=False)
class Comparison(Displayed):
    """Two inversions side by side.

    `p_value` is the chance of so large a difference if both sets of events felt one stress, and
    `different` says whether it is significant at `level`. `regions_overlap` is the test of Lu et
    al. (1997): it is false if the confidence regions of σ1, or those of σ3, have nothing in common.
    """

    angle: float
    p_value: float
    different: bool
    regions_overlap: bool
    level: float

    def _summary(self) -> dict[str, str]:
        answer = "different" if self.different else "no significant difference"
        p = f"p = {self.p_value:.3f}" if self.p_value >= 0.0005 else "p < 0.001"
        return {
            "rotation between the tensors": f"{self.angle:.0f}°",
            "test": f"{p}: {answer} at {100 * self.level:g}%",
            f"{100 * self.level:g}% regions overlap": "yes" if self.regions_overlap else "no",
        }
