"""How results show themselves. The report's code is imported only when it is asked for."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pandas import DataFrame


class Displayed:
    """`print` gives the command line's summary, and a notebook shows the same as tables."""

    def __str__(self: Any) -> str:
        from bondfit.report.text.notebook import as_text

        return as_text(self)

    def _repr_html_(self: Any) -> str:
        from bondfit.report.text.notebook import as_html

        return as_html(self)

    def to_frame(self: Any, rows: str = "tests") -> "DataFrame":
        """A DataFrame in N, mm and MPa: a row per test or, of a prediction, the capacity at each bond length.

        A campaign's `rows` may also be its "series", "measured" (the paper's table), "comparisons" or "retention".
        """
        from bondfit.report.text.notebook import as_frame

        return as_frame(self, rows)
