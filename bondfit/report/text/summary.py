"""Readable summaries for the terminal."""

import math
import re
import textwrap
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from bondfit.datasets.curve import FREE_END
from bondfit.datasets.inspection import Inspection
from bondfit.inference.results.parts import SeriesCapacity
from bondfit.inference.results.records import PEAK_RATIO, Failure, FittedLaw, Outcome, Result, SeriesResult
from bondfit.inference.results.spread import ANCHOR_CAPACITY, COMPLIANCE, ENERGY, LENGTH, PEAK_STRESS
from bondfit.inference.use.anchorage import Anchorage
from bondfit.inference.use.prediction import Prediction
from bondfit.report.text.cycles import cycle_lines
from bondfit.report.text.ends import end_name, end_sentences, initial_slips_text, set_up_text
from bondfit.report.text.groups import joint_name, named_capacities
from bondfit.report.text.labels import LOADS, VERDICTS, rounded
from bondfit.report.text.lengths import check_lines, doubt_text, term_sentences, term_text
from bondfit.report.text.remarks import brief_warnings, with_ranges, without_figures
from bondfit.report.text.setup import doubt_sentences, setup_sentences
from bondfit.report.text.strains import DERIVED_SLIP, strain_lines, strain_sentences
from bondfit.solver.families import UNITS, family_named, in_prose
from bondfit.solver.law import Law
from bondfit.solver.paths import Point
from bondfit.solver.simulation import Simulation
from bondfit.solver.specimen import ENERGY_UNITS, Specimen

LABELS = {
    PEAK_STRESS: "peak stress",
    ENERGY: "fracture energy",
    LENGTH: "effective length",
    ANCHOR_CAPACITY: "anchor capacity",
    PEAK_RATIO: "peak, measured/law",
}
_MOST_LISTED = 12  # strain columns
Capacities = Sequence[tuple[str, SeriesCapacity]]  # each with its specimen's name


class Quantity(NamedTuple):
    key: str
    label: str
    value: float
    unit: str


def parameters_of(law: Law, stress_unit: str) -> list[Quantity]:
    """A free-form law gives the stress at each of its points."""
    if roles := family_named(law.family).roles:
        units = {name: UNITS[role].replace("MPa", stress_unit) for name, role in roles.items()}
        return [Quantity(name, name, law.parameters[name], unit) for name, unit in units.items()]
    points = enumerate(zip(*law.parameters.values(), strict=True), start=1)
    return [Quantity(f"tau_{knot}", f"tau at {slip:.3g} mm", tau, stress_unit) for knot, (slip, tau) in points]


def quantities_of(fitted: FittedLaw) -> list[Quantity]:
    own = fitted.own_law and [Quantity(name, name, value, "") for name, value in fitted.own_law.parameters.items()]
    quantities = [
        *(own or parameters_of(fitted.law, fitted.stress_unit)),
        Quantity(PEAK_STRESS, LABELS[PEAK_STRESS], fitted.peak_stress_mpa, fitted.stress_unit),
        Quantity(ENERGY, LABELS[ENERGY], fitted.fracture_energy_n_per_mm, ENERGY_UNITS[fitted.stress_unit]),
        Quantity(LENGTH, LABELS[LENGTH], fitted.effective_length_mm, "mm"),
    ]
    if fitted.anchor:
        quantities.append(Quantity(ANCHOR_CAPACITY, LABELS[ANCHOR_CAPACITY], fitted.anchor.capacity_n, "N"))
    if COMPLIANCE in fitted.intervals:
        compliance = fitted.specimens[0].machine_compliance_mm_per_kn
        quantities.append(Quantity(COMPLIANCE, "machine compliance", compliance, "mm/kN"))
    return quantities


def shown_quantities(fitted: FittedLaw) -> list[Quantity]:
    """For a reader: the peak stress, the energy and the length first, and each value once."""
    found = {one.key: one for one in quantities_of(fitted)}
    peak, energy, length = (found.pop(key) for key in (PEAK_STRESS, ENERGY, LENGTH))
    if family_named(fitted.law.family).roles and not fitted.own_law:
        strength = found.pop(next(iter(found))).key
        is_own = strength in fitted.options.get("fixed", ()) or PEAK_STRESS not in fitted.intervals
        peak = peak._replace(key=strength if is_own else PEAK_STRESS, label=f"{peak.label} {strength}")
    anchor = [found.pop(ANCHOR_CAPACITY)] if fitted.anchor else []
    return [peak, energy, length, *anchor, *found.values()]


def headline(name: str, outcome: Outcome) -> str:
    return f"{name}: {VERDICTS[outcome.status].upper()}"


def limit_sentences(fitted: FittedLaw) -> list[str]:
    """On the length term, on what limits the answer, and on the set-up."""
    return [*term_sentences(fitted), *doubt_sentences(fitted), *setup_sentences(fitted)]


def bond_sentences(fitted: FittedLaw) -> list[str]:
    """On the ends, on the unevenness, and on units and mortar."""
    sentences = end_sentences(fitted)
    if isinstance(fitted, Result) and (cells := fitted.unevenness):
        shown = max(cells.factor) - min(cells.factor) > max(cells.cov, 1e-9)
        weakest, strongest = (cells.position_mm[cells.factor.index(end(cells.factor))] for end in (min, max))
        sentences.append(
            f"The bond varies along the joint with a CoV of {cells.cov:.0%}: from {min(cells.factor):.2f} times its "
            f"mean near {weakest:.3g} mm from the loaded end, to {max(cells.factor):.2f} times near {strongest:.3g} mm."
            if shown
            else "This record shows little of how the bond varies; the intervals allow for ordinary unevenness."
            if cells.cov
            else f"The joint {'was taken as' if 'unevenness' in fitted.options else 'fits as'} even."
        )
    if isinstance(fitted, Result) and (even := fitted.check.mean_law_nrmse) not in (None, fitted.check.nrmse):
        sentences.append(
            f"The misfit of {fitted.check.nrmse:.1%} is with that bond map. On an even joint, as a reader would "
            f"compute it, the law misses by {even:.1%}."
        )
    if masonry := fitted.masonry:
        (low, high), (least, most) = masonry.unit_peak_stress_interval_mpa, masonry.mortar_share_interval
        sentences.append(
            f"On the masonry units the peak stress is {masonry.unit_law.peak_stress:.4g} {fitted.stress_unit} "
            f"({low:.4g} to {high:.4g}). The mortar has {masonry.mortar_share:.0%} of that ({least:.0%} to {most:.0%})."
        )
    return sentences


def record_sentences(fitted: FittedLaw) -> list[str]:
    """On what ended a test before its bond did, and on its strains."""
    if not isinstance(fitted, Result):
        return []
    of = "the load channel" if fitted.limited_by == "saturation" else "the reinforcement"
    limit = [f"The test was limited by {fitted.limited_by} of {of}, not by the bond."]
    strains = strain_sentences(fitted.strain_check, fitted.stress_unit) if fitted.strain_check else []
    strains = [DERIVED_SLIP, *strains] if fitted.check.slip_derived else strains
    return limit * bool(fitted.limited_by) + strains


def anchorage_text(anchorage: Anchorage) -> str:
    load = f"{anchorage.develops} ({rounded(anchorage.load_n, 5)} N)"
    low, high = anchorage.interval_mm or (None, None)
    if anchorage.length_mm is None:
        return f"none is shown to develop {load}" + (f"; 90 %: at least {low:.4g} mm" if low else "")
    text = f"{anchorage.length_mm:.4g} mm develops {load}"
    text = text if anchorage.length_mm else f"the anchor alone develops {load}"
    if low is None or high == 0:
        return text
    if high is None:
        return f"{text}; 90 %: from {low:.4g} mm, but no length may be enough"
    return f"{text}; 90 %: {low:.4g} to {high:.4g} mm"


def interval_text(fitted: FittedLaw, key: str) -> str:
    if key in fitted.undetermined:
        return "not determined"
    if key not in fitted.intervals:
        return ""
    low, high = fitted.intervals[key]
    if not math.isfinite(high - low):
        return "not determined"
    if low == high:
        return "held" if key in fitted.options.get("fixed", ()) else "at its limit"
    return f"{rounded(low)} to {rounded(high)}"


def parameter_lines(law: Law, stress_unit: str, undetermined: Collection[str] = ()) -> list[str]:
    """An asterisk marks those not determined."""
    return [
        f"{one.label} = {one.value:.4g} {one.unit}".rstrip() + "*" * (one.key in undetermined)
        for one in parameters_of(law, stress_unit)
    ]


def paragraphs(label: str, texts: Iterable[str]) -> list[str]:
    return [
        textwrap.fill(
            f"{label}{text}",
            100,
            initial_indent="  ",
            subsequent_indent="    ",
            break_on_hyphens=False,
            break_long_words=False,
        )
        for text in texts
    ]


def result_summary(result: Outcome, details: bool = True) -> str:
    """The answer, then what its reader must know, then with `details` how it was found."""
    lines = answer_lines(result.file if isinstance(result, Failure) else result.title, result)
    if isinstance(result, Failure):
        return "\n".join(lines)
    if isinstance(result, SeriesResult):
        lines += check_lines(result) + capacity_lines(named_capacities(result)) + without_outliers_lines(result)
    lines += paragraphs("Warning: ", brief_warnings(result))
    lines += paragraphs("", [*limit_sentences(result), *bond_sentences(result), *record_sentences(result)])
    return "\n".join(lines + _detail_lines(result) if details else lines)


def answer_lines(name: str, outcome: Outcome) -> list[str]:
    """The verdict and the law. Why a fit is poor comes before its numbers."""
    message = paragraphs("", [outcome.message])
    law = [] if isinstance(outcome, Failure) else law_lines(outcome)
    return [headline(name, outcome), *(law + message if outcome.status == "good" else message + law)]


def _detail_lines(result: Result | SeriesResult) -> list[str]:
    lines = []
    if isinstance(result, Result):
        lines += strain_lines(result.strain_check) if result.strain_check else []
        lines += cycle_lines(result.cycles)
    if result.ranking:
        lines.append(f"  {'families tried':<22}{'parameters':>10}{'misfit':>12}{'probability':>13}")
        lines += [
            f"    {in_prose(one.family):<20}{one.parameters or '':>10}"
            + (f"{'not fitted':>12}" if one.given_up else f"{one.misfit:>12.2%}")
            + f"{one.probability or 0:>13.0%}"
            for one in result.ranking
        ]
    if isinstance(result, SeriesResult):
        lines.append(f"  {'between specimens':<22}{'mean':>10}{'sd':>10}{'CoV':>13}")
        for key, one in result.scatter.items():
            if key != PEAK_STRESS:
                lines.append(f"    {LABELS.get(key, key):<20}{one.mean:>10.4g}{one.sd:>10.2g}{one.cov or 0:>13.1%}")
    else:
        lines += paragraphs("Done: ", result.cleaning)
    return [*lines, f"  Model: {_model_name(result)}", *(f"  {line}" for line in origin_of(result))]


def _model_name(fitted: FittedLaw) -> str:
    """Without its network, where the networks are listed."""
    return re.sub(r" \(\S+ \w+\)$", "", fitted.model) if fitted.networks else fitted.model


def origin_of(fitted: FittedLaw) -> list[str]:
    """Where the intervals come from, and every network behind them."""
    if not fitted.networks:
        return []
    source = "the solver, within the fitted family" if fitted.basis == "solver" else "the network"
    networks = ", ".join(f"{name} {digest[:12]}" for name, digest in fitted.networks.items())
    return [f"Intervals: from {source}", f"Networks: {networks}"]


def without_outliers_lines(series: SeriesResult) -> list[str]:
    if not (without := series.without_outliers):
        return []
    heading = f"  Without {' and '.join(series.outliers)}:"
    return [heading, *law_lines(without), *capacity_lines(named_capacities(without), False)]


def law_lines(fitted: FittedLaw) -> list[str]:
    return [
        f"  {f'mean {fitted.law_name} law':<41}{'90 % interval' if fitted.intervals else ''}".rstrip(),
        *(
            f"    {label:<20}{rounded(value):>10} {unit:<8}{interval_text(fitted, key)}".rstrip()
            for key, label, value, unit in shown_quantities(fitted)
        ),
    ]


def capacity_lines(capacities: Capacities, with_note: bool = True) -> list[str]:
    if not capacities:
        return []
    width = max(20, *(len(name) for name, _ in capacities))
    lines = [f"  {'capacity (N)':<{width + 2}}{'mean':>10}{'characteristic':>16}{'design':>10}"]
    for joint, mean, characteristic, design in capacity_cells(capacities):
        lines.append(f"    {joint:<{width}}{mean:>10}{characteristic:>16}{design:>10}")
    return [*lines, *paragraphs("", [capacity_note(capacities)] * with_note)]


def capacity_cells(capacities: Capacities) -> list[list[str]]:
    """Of each: its name, then the mean, characteristic and design loads."""
    return [
        [name, *(rounded(load, 5) if load else "-" for load in (own.mean_n, own.characteristic_n, own.design_n))]
        for name, own in capacities
    ]


def capacity_note(capacities: Capacities) -> str:
    """Each sentence of their notes once, with the range of a figure in which series differ."""
    alike: dict[str, list[str]] = {}
    for sentence in (sentence for _, own in capacities for sentence in own.note.removesuffix(".").split(". ")):
        alike.setdefault(without_figures(sentence), []).append(sentence)
    return ". ".join(map(with_ranges, alike.values())) + "."


def inspection_summary(inspection: Inspection) -> str:
    found, origin = inspection.to_dict(), inspection.curve.origin
    assert origin is not None
    (load, unit, _), slip = LOADS[found["load_as"]], "free-end slip" if found["slip_at"] == FREE_END else "slip"
    slip = "slip derived from the strains" if found["slip_derived"] else slip
    roles = dict.fromkeys(origin.free_end_columns, "free-end slip")
    roles |= dict.fromkeys(origin.slip_columns, f"{slip}, in {origin.slip_unit}")
    roles[origin.load_column] = f"{load}, in {origin.load_unit}"
    positions, columns, stations = found["strain_positions_mm"], origin.columns, []
    if len(positions) > _MOST_LISTED:
        columns = tuple(column for column in columns if column.number not in origin.strain_columns)
        stations.append(f"  {len(positions)} columns: strain from {min(positions):g} to {max(positions):g} mm")
    for number, position in zip(origin.strain_columns, positions, strict=False):
        roles[number] = ", and ".join(filter(None, (roles.get(number), f"strain at {position:g} mm")))
    return "\n".join(
        [
            f"{found['file']}: {found['rows']} rows, of which a fit uses {found['points_used']} points",
            f"  peak {load} {found['peak']:.6g} {unit}, largest {slip} {found['largest_slip_mm']:.4g} mm",
            *(f"  {column}: {roles.get(column.number, 'not used')}" for column in columns),
            *stations,
            *paragraphs("Done: ", found["repairs"]),
            *paragraphs("Warning: ", inspection.warnings),
        ]
    )


def prediction_title(prediction: Prediction) -> str:
    specimen = prediction.specimen
    radius = f"radius {specimen.radius_mm:g} mm" if specimen.radius_mm else "flat"
    return f"{in_prose(prediction.law.family)} law on a bond length of {specimen.bond_length_mm:g} mm, {radius}"


def prediction_figures(prediction: Prediction) -> list[tuple[str, str]]:
    peak, low, high = (
        rounded(load, 5) for load in (prediction.peak_load_n, *(prediction.peak_load_interval_n or (0, 0)))
    )
    return [
        ("reinforcement", _reinforcement(prediction.specimen)),
        *([("set-up", set_up)] if (set_up := set_up_text(prediction.specimen)) else []),
        ("capacity", f"{peak} N" + f" (90 %: {low} to {high})" * (low != high)),
        *([("which holds", doubt_text(prediction.doubt))] if prediction.doubt else []),
        *([("length term", term)] if (term := term_text(prediction.length_term)) else []),
        ("governing mode", prediction.governing_mode),
        *_debonding_figures(prediction),
        ("effective length", f"{rounded(prediction.effective_length_mm)} mm"),
        *([("anchorage length", anchorage_text(prediction.anchorage))] if prediction.anchorage else []),
    ]


def _debonding_figures(prediction: Prediction) -> list[tuple[str, str]]:
    figures = []
    if prediction.debonding_load_n:
        low, high = (rounded(load, 5) for load in prediction.debonding_load_interval_n or (0, 0))
        interval = f" (90 %: {low} to {high})" * (low != high)
        figures.append(("debonding load", f"{rounded(prediction.debonding_load_n, 5)} N{interval} without the anchor"))
    if prediction.debonds_first:
        figures.append(("debonds first", f"the {prediction.debonds_first.replace('-', ' ')}"))
    return figures


def _reinforcement(specimen: Specimen) -> str:
    """A prediction takes that of the first test, which its reader must be told."""
    section = f"area {specimen.area:g} mm², perimeter {specimen.perimeter:g} mm"
    if specimen.diameter_mm:
        section = f"diameter {specimen.diameter_mm:g} mm"
    elif specimen.width_mm:
        section = f"{specimen.thickness_mm:g} × {specimen.width_mm:g} mm"
    return f"{section}, modulus {specimen.modulus_mpa:g} MPa" + f", {specimen.laps} laps" * (specimen.laps > 1)


def predicted_capacities(prediction: Prediction) -> Capacities:
    return [(joint_name(prediction.specimen), prediction.design)] if prediction.design else []


def prediction_summary(prediction: Prediction) -> str:
    return "\n".join(
        [
            prediction_title(prediction),
            *(f"  {label:<18}{text}" for label, text in prediction_figures(prediction)),
            *capacity_lines(predicted_capacities(prediction)),
            *paragraphs("Warning: ", prediction.warnings),
        ]
    )


def simulation_summary(simulation: Simulation) -> str:
    def at(point: Point | None) -> str:
        return f"{rounded(point.load_n, 6)} N at {point.slip_mm:.4g} mm" if point else "none"

    unit = simulation.specimen.stress_unit
    return "\n".join(
        [
            f"{in_prose(simulation.law.family)} law: {', '.join(parameter_lines(simulation.law, unit))}",
            f"  elastic limit     {at(simulation.elastic_limit)}",
            f"  peak              {at(simulation.peak)}",
            f"  snap-back         {at(simulation.snapback)}",
            f"  fracture energy   {simulation.law.fracture_energy:.4g} {ENERGY_UNITS[unit]}",
            f"  effective length  {simulation.effective_length_mm:.4g} mm",
            *(f"  {label:<18}{text}" for label, text in _end_figures(simulation).items() if text),
            *paragraphs("Warning: ", simulation.warnings),
        ]
    )


def _end_figures(simulation: Simulation) -> dict[str, str]:
    specimen, anchor = simulation.specimen, simulation.law.anchor
    return {
        "set-up": set_up_text(specimen),
        "anchor capacity": f"{rounded(anchor.capacity_n, 6)} N" if anchor and specimen.free_end_anchor else "",
        "debonds first": end_name(simulation.debonds_first or ""),
        "slip before load": initial_slips_text(simulation) if specimen.mismatch else "",
    }
