"""The answer to whether two inversions found different stresses."""

from dataclasses import dataclass

from .._display import Displayed


@dataclass(frozen=True, repr=False)
class Comparison(Displayed):
    """Whether two inversions found different stresses, as a result's ``compare`` reports it.

    Attributes
    ----------
    angle : float
        The least rotation between the two best tensors, in degrees.
    p_value : float
        The chance of so large a difference if both sets of events felt one stress.
    different : bool
        Whether the difference is significant at `level`.
    regions_overlap : bool
        The test of Lu et al. (1997). It is false if the confidence regions of σ1, or those of σ3,
        have nothing in common.
    level : float
        The confidence level, such as 0.95.

    Examples
    --------
    >>> import stresskit as sk
    >>> stresses = [sk.StressTensor((azimuth, 0), (0, 90), 0.5) for azimuth in (0, 60)]
    >>> a, b = (sk.invert(sk.simulate_mechanisms(s, 30, noise=10, seed=0)) for s in stresses)
    >>> a.compare(b, permutations=99, seed=0).different
    True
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
