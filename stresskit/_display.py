"""How results show themselves in a notebook and in a terminal."""

import math
from html import escape

import pandas as pd


def with_error(value: float, error: float) -> str:
    """Both to the second digit of the error.

    >>> with_error(-40.51, 12.67), with_error(-0.00004, 0.0031), with_error(2.5, 0)
    ('-41 ± 13', '0.0000 ± 0.0031', '2.5 ± 0')
    """
    if not 0 < error < 1e6:
        return f"{value:.4g} ± {error:.2g}"
    digits = min(max(1 - math.floor(math.log10(error)), 0), 6)
    return f"{value:z.{digits}f} ± {error:.{digits}f}"


class Displayed:
    """Base of results. Declare them ``@dataclass(frozen=True, repr=False, eq=False)``."""

    def _summary(self) -> dict[str, str]:
        """Label and formatted value of each headline fact."""
        raise NotImplementedError

    def _details(self) -> pd.DataFrame | None:
        """A short table to show under the summary, already rounded."""
        return None

    def __repr__(self) -> str:
        summary, details = self._summary(), self._details()
        width = max(map(len, summary), default=0)
        lines = [type(self).__name__, *(f"  {k:<{width}}  {v}" for k, v in summary.items())]
        if details is not None:
            lines += ["", details.to_string(max_rows=40)]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        cell = 'style="text-align:left"'
        rows = "".join(
            f"<tr><th {cell}>{escape(label)}</th><td {cell}>{escape(value)}</td></tr>"
            for label, value in self._summary().items()
        )
        details = self._details()
        below = "" if details is None else details.to_html(max_rows=40, border=0)
        # The classes keep MathJax off users' text that holds dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore"><table>{rows}</table>{below}</div>'
