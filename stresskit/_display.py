"""How results show themselves in a notebook and in a terminal."""

from html import escape

import pandas as pd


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
