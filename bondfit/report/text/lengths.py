"""In words: a series' length term and its check of each length, and the parts of a prediction's interval."""

from bondfit.inference.results.parts import LengthTerm, LoadDoubt
from bondfit.inference.results.records import FittedLaw, SeriesResult
from bondfit.report.text.labels import rounded

CHECK_TITLE = "Each length, predicted from the others"
CHECK_HEADINGS = ("Length (mm)", "Predicted (N)", "90 % interval", "Measured (N)", "Tests held", "Check")
_NOTABLE = 0.03  # of the exponent


def check_cells(fitted: FittedLaw) -> list[list[str]]:
    rows = []
    for check in fitted.length_check if isinstance(fitted, SeriesResult) else ():
        low, high = check.interval_n
        held = sum(low <= peak <= high for peak in check.peaks_n)
        loads = rounded(check.predicted_n), f"{rounded(low)} to {rounded(high)}", rounded(check.measured_n)
        verdict = "passes" if check.passes else "FAILS"
        rows.append([f"{check.bond_length_mm:g}", *loads, f"{held} of {len(check.peaks_n)}", verdict])
    return rows


def check_lines(fitted: FittedLaw, name: str = "") -> list[str]:
    if not (cells := check_cells(fitted)):
        return []
    rows = [[heading.lower().replace("(n)", "(N)") for heading in CHECK_HEADINGS], *cells]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["    " + "  ".join(map(str.rjust, row, widths)) for row in rows]
    return [f"  {name}{CHECK_TITLE.lower()}", *lines]


def term_text(term: LengthTerm | None) -> str:
    """Empty where it changes little."""
    if not term or abs(term.exponent) < _NOTABLE:
        return ""
    low, high = term.interval
    return f"bond goes as (L / {term.reference_mm:.3g} mm) to the power {term.exponent:.2f} ({low:z.2f} to {high:z.2f})"


def term_sentences(fitted: FittedLaw) -> list[str]:
    if not isinstance(fitted, SeriesResult) or not (text := term_text(fitted.length_term)):
        return []
    return [f"Length term: beyond what the law explains, {text}. Predictions use it; the law and its exports do not."]


def doubt_text(doubt: LoadDoubt) -> str:
    step = f", ±{doubt.step:.0%} step from the tests" * (doubt.step >= 0.005)
    return f"±{doubt.law:.0%} doubt about the law, ±{doubt.scatter:.0%} scatter between specimens{step}"
