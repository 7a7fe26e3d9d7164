"""A methods paragraph for the user to adapt. Each sentence stands only where the results show that it applied."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from bondfit.datasets.curve import FREE_END
from bondfit.inference.joint import priors
from bondfit.inference.joint.settings import AUTO
from bondfit.inference.results.records import CampaignResult, FittedLaw, Result, SeriesResult
from bondfit.inference.results.stated import stated_specimens
from bondfit.report.text.labels import plain_symbol
from bondfit.report.text.summary import parameters_of
from bondfit.solver.families import in_prose
from bondfit.solver.families.fib import FIB
from bondfit.solver.specimen import HEAT_KEYS, Specimen

# By the words that cite them.
_MECHANICS, _MODEL_CODE, _EUROCODE = "Yuan & Milani (2023)", "fib (2013)", "EN 1990 (CEN 2002)"
_REFERENCES = {
    _EUROCODE: "CEN (2002). EN 1990:2002, Eurocode: Basis of structural design. Annex D.",
    _MODEL_CODE: "fib (2013). fib Model Code for Concrete Structures 2010. Ernst & Sohn.",
    _MECHANICS: "Yuan & Milani (2023). Buildings 13(10), 2579. doi:10.3390/buildings13102579",
}
# By specimen key: the value where none is stated, and the factor and words with which it is written.
_UNCERTAIN: dict[str, tuple[Callable[[Specimen], float], int, str]] = {
    "modulus_cov": (lambda _: priors.MODULUS_COV, 100, " % in the modulus"),
    "thickness_cov": (lambda _: priors.THICKNESS_COV, 100, " % in the section"),
    "bond_length_cov": (lambda one: round(priors.usual_length_cov(one), 3), 100, " % in the bond length"),
    "free_length_sd_mm": (priors.usual_stretch_mm, 1, " mm of bare reinforcement in the stretch"),
}
_MOST_NAMED = 4  # tests in a sentence


class Methods(NamedTuple):
    paragraph: str
    references: list[str]


def methods_of(campaign: CampaignResult) -> Methods | None:
    tests = [one for one in campaign.results if isinstance(one, Result)]
    series = [one for one in campaign.series if isinstance(one, SeriesResult)]
    fits: Sequence[FittedLaw] = tests or series
    if not fits:
        return None
    count = len(tests) or sum(len(one.members) for one in series)
    sentences = [
        f"The local bond-slip law was identified from {count} test{'s' * (count > 1)} with bondfit {campaign.bondfit}.",
        "The slip s along the bond obeys s″ = p τ(s) / EA, for a bond stress τ, a bonded perimeter p and an axial "
        f"stiffness EA; this was solved {_how_solved(fits)}.",
        *_shared(fits, map(_steps, fits)),
        *_verdicts(campaign, tests),
        *(sentence for one in series for sentence in _series(one)),
    ]
    if campaign.comparisons:
        sentences.append(
            f"Ratios to series {campaign.comparisons[0].reference} are from a linear model of the logarithms of the "
            "tests' own values, with like joints as blocks and one scatter for all series."
        )
    if campaign.trends:
        sentences.append(
            f"Trends with {campaign.trends[0].column} average a linear form, a power, a decay to a floor and a "
            "transition by their Bayesian evidence, and depart from all four where the tests demand it."
        )
    if levels := list(dict.fromkeys(one.level for one in campaign.trends if one.level)):
        sentences.append(f"They were found separately for {_listed(levels)}.")
    if any(one.characteristic_n for own in series for one in own.capacities):
        sentences.append(
            "Characteristic and design capacities are the 5 % and 0.1 % fractiles of a lognormal ratio of measured to "
            f"computed peak load, with a scatter of at least 10 %, following Annex D of {_EUROCODE}."
        )
    if any(one.law.family == FIB.name for one in (*tests, *series)):
        sentences.append(f"The fib law has the form given in {_MODEL_CODE}.")
    paragraph = " ".join(sentences)
    return Methods(paragraph, [entry for citation, entry in _REFERENCES.items() if citation in paragraph])


def _how_solved(fits: Sequence[FittedLaw]) -> str:
    exact, stepped = f"piece by piece of the law, following {_MECHANICS}", "in load steps on a chain of elements"
    are_special = [bool(one.special_ends) for fitted in fits for one in fitted.specimens]
    if all(are_special):
        return stepped
    return f"{exact}, or {stepped} where the free end was strained too" if any(are_special) else exact


def _shared(fits: Sequence[FittedLaw], steps: Iterable[Iterable[tuple[int, str]]]) -> Iterator[str]:
    """Each sentence once, in the order of the stages, and with the tests that it holds for unless that is all."""
    holders: dict[tuple[int, str], list[str]] = {}
    for fitted, own in zip(fits, steps, strict=True):
        for step in own:
            holders.setdefault(step, []).append(fitted.title)
    for (_, text), names in sorted(holders.items(), key=lambda pair: pair[0][0]):
        some = _listed(names) if len(names) <= _MOST_NAMED else f"{len(names)} of the {len(fits)} fits"
        yield f"{text[0].upper()}{text[1:]}." if len(names) == len(fits) else f"For {some}, {text}."


def _steps(fitted: FittedLaw) -> Iterator[tuple[int, str]]:
    stages: Any = (_mechanics, _record, _fit, _setup, _constraints, _uncertainty)
    stages = (_mechanics, _from_peaks) if getattr(fitted, "from_peaks", False) else stages
    return ((stage, text) for stage, sentences in enumerate(stages) for text in sentences(fitted))


def _tests(fitted: FittedLaw) -> Sequence[Any]:
    return fitted.members if isinstance(fitted, SeriesResult) else [fitted]


def _from_peaks(fitted: FittedLaw) -> Iterator[str]:
    yield "a trilinear law on an even joint was sampled from its posterior, given the peak loads and any key points"
    yield from ["the friction angle was an unknown too"] * _noticed(fitted, "friction")
    yield from ["so was a stretch of the set-up"] * bool(fitted.setup)
    yield "intervals are 90 %"


def _from_key_points(fitted: FittedLaw) -> bool:
    return isinstance(fitted, Result) and bool(fitted.key_points)


def _is_the_networks(fitted: FittedLaw) -> bool:
    """Results before version 4 name no networks, and had theirs only correct the solver."""
    return bool(fitted.networks) and fitted.basis == "solver and network"


def _noticed(fitted: FittedLaw, code: str) -> bool:
    return any(notice.code == code for notice in fitted.notices)


def _mechanics(fitted: FittedLaw) -> Iterator[str]:
    specimens = stated_specimens(fitted)
    if any(one.radius_mm for one in specimens):
        yield "the normal stress from the substrate's curvature changed the bond through friction"
    if any(one.pulls_out for one in specimens):
        yield "the bonded length shortened as the reinforcement pulled out"
    if any(one.substrate_stiffness_n for one in specimens):
        yield "the substrate's axial stiffness was included"
    yield from _ends(specimens)
    if any(one.plastic_compliance for one in specimens):
        also = ", both fitted with the law, as was a factor on the bond where it had yielded" * fitted.options.get(
            "refine", True
        )
        yield f"the reinforcement was bilinear, with a yield stress and a hardening modulus{also}"
    elif any(one.yield_mpa for one in specimens):
        yield "the reinforcement was taken as elastic, so readings from its yield load on were not used"
    for laps in sorted({one.laps for one in specimens} - {1}):
        yield f"the load was shared equally by {laps} joints"
    for sides in sorted({one.sides for one in specimens} - {1}):
        yield f"the displacement was taken as the sum of {sides} equal slips"
    if any(one.free_length_mm for one in specimens):
        yield "the stretch of the free length was allowed for"
    if fitted.options.get("fit_compliance"):
        yield "the machine's compliance was fitted with the law"
    elif any(one.machine_compliance_mm_per_kn for one in specimens):
        yield "the machine's compliance was allowed for"


def _ends(specimens: Sequence[Specimen]) -> Iterator[str]:
    if any(one.substrate_share for one in specimens):
        yield "the substrate carried the load past the free end (pull-pull), so that either end could debond first"
    if strained := [one for one in specimens if one.mismatch]:
        yield (
            f"a mismatch strain of {_extremes(one.mismatch for one in strained)}{_heat(strained)} was added to the "
            "reinforcement's strain; slips were counted from the state that it caused before loading, and the law "
            "was taken as reversible and odd in slip"
        )
    if any(one.free_end_anchor for one in specimens):
        yield "an anchor held the free end, with a force-slip law of its own that was fitted with the bond"


def _heat(specimens: Sequence[Specimen]) -> str:
    if not all(one.temperature_change_k for one in specimens):
        return ""
    change, own, other = (_extremes(getattr(one, key) for one in specimens) for key in HEAT_KEYS)
    return (
        f", from a temperature change of {change} K and thermal expansions of {own} /K in the reinforcement and "
        f"{other} /K in the substrate,"
    )


def _extremes(values: Iterable[float]) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(f"{end:.3g}" for end in (ordered[0], ordered[-1])))


def _record(fitted: FittedLaw) -> Iterator[str]:
    options, checks = fitted.options, [test.check for test in _tests(fitted)]
    if _from_key_points(fitted):
        return
    if options.get("clean", True):
        yield "offsets, spikes, unloading loops and readings after failure were removed where present"
    else:
        yield "automatic cleaning of the record was turned off"
    if kept := options.get("range_mm"):
        yield f"only recorded slips {_span(kept, ' mm')} were used"
    if spans := options.get("exclude_mm"):
        yield f"recorded slips {_listed([_span(span, ' mm') for span in spans])} were left out"
    if isinstance(fitted, Result) and fitted.record and fitted.record.left_out_mm and not (kept or spans):
        yield "a part of the record that still carried load was not fitted"
    if ended := options.get("ended"):
        yield f"the test was stated to have {'been stopped' if ended == 'stopped' else f'ended in {ended}'}"
    if any(check.slip_at == FREE_END for check in checks):
        yield "the slip was measured at the free end only"
    if any(check.slip_derived for check in checks):
        yield "where no slip was measured, the load and the strains were fitted and the slip was derived from them"
    if any(check.free_end for check in checks):
        yield "the free-end slip was used beside that of the loaded end"


def _fit(fitted: FittedLaw) -> Iterator[str]:
    options, refined = fitted.options, fitted.options.get("refine", True)
    shipped = fitted.model.startswith("shipped")
    network = "a neural network trained on simulated tests" if shipped else f"the trained model {fitted.model}"
    points = _from_key_points(fitted)
    record = "the elastic limit and the peak" if points else "the load-slip curve"
    if not refined:
        yield f"the law was estimated from {record} by {network}, without refinement"
    elif _is_the_networks(fitted):
        yield (
            f"the posterior of the law and the set-up was estimated from {record} by {network}; the reported law "
            "was held to it and fitted to the curve by least squares"
        )
    else:
        yield f"a first estimate by {network} was refined by least squares on {record}"
    if fitted.laboratory_tests:
        yield f"the priors were narrowed by {fitted.laboratory_tests} earlier tests of the same laboratory"
    elif _noticed(fitted, "unlike-laboratory"):
        yield "the laboratory's earlier tests did not inform the law, since the record was unlike them"
    if (law := options.get("law", AUTO)) != AUTO:
        yield f"a {fitted.own_law.name if fitted.own_law else in_prose(law)} law was prescribed".replace("a e", "an e")
    elif tried := sorted(in_prose(rank.family) for rank in fitted.ranking):
        by_evidence = refined and any(rank.probability is not None for rank in fitted.ranking)
        how = " by the network and the misfit" if fitted.networks else " by its Bayesian evidence" * by_evidence
        yield f"the law's family was chosen{how} among {_listed(tried)} laws"
    # Only the refined fit of a curve has a bond map, and results of version 1 have none.
    mapped = fitted.unevenness if isinstance(fitted, Result) else refined and fitted.spread.draws
    if not mapped or options.get("unevenness") == 0:
        yield from ["the bond was taken as even along its length"] * bool(refined)
    else:
        stated = options.get("unevenness")
        amount = f"a stated coefficient of variation of {100 * stated:g} %" if stated else "a fitted amount"
        yield f"the bond could vary along its length by {amount}, and the reported law is its mean"
    if fitted.masonry:
        yield "the mortar joints had a fitted share of the bond on the masonry units"
    if isinstance(fitted, Result) and (strains := fitted.strain_check):
        yield f"the measured strains {'were fitted too' if strains.fitted else 'served only as a check'}"
    elif isinstance(fitted, SeriesResult) and options.get("strains"):
        yield "any measured strains were fitted too"


def _setup(fitted: FittedLaw) -> Iterator[str]:
    if fitted.setup:
        # A retrained model may know its rig, and then the default does not apply.
        unless = "" if fitted.model.startswith("shipped") else ", or as the trained model knew the rig"
        yield (
            "the axial stiffness, the bond length and any unstated stretch of the set-up were unknowns of the fit, "
            f"with prior standard uncertainties of {_uncertainties(fitted.specimens)}{unless}"
        )
    elif _noticed(fitted, "lowered-modulus"):
        yield "the reinforcement's modulus was lowered where the recorded slip exceeded what the stated one allows"
    elif fitted.basis != "network" and (fitted.options.get("exact_specimen") or not _uncertain_stiffness(fitted)):
        yield "the specimen's stiffness and dimensions were taken as exact"
    if _noticed(fitted, "stiffness"):
        yield "the record disagreed with the stated axial stiffness"
    if _noticed(fitted, "stretch"):
        yield "the record showed stretch of the set-up that had not been stated"


def _uncertainties(specimens: Sequence[Specimen]) -> str:
    parts = []
    for key, (usual, factor, words) in _UNCERTAIN.items():
        defaults = list(map(usual, specimens))
        given = (getattr(one, key) for one in specimens)
        values = sorted(default if value is None else value for value, default in zip(given, defaults, strict=True))
        parts.append(" to ".join(dict.fromkeys(f"{factor * end:.3g}" for end in (values[0], values[-1]))) + words)
    return _listed(parts)


def _uncertain_stiffness(fitted: FittedLaw) -> bool:
    return any(one.modulus_cov or one.thickness_cov for one in fitted.specimens)


def _constraints(fitted: FittedLaw) -> Iterator[str]:
    units = {one.key: f" {one.unit}".rstrip() for one in parameters_of(fitted.law, fitted.stress_unit)}
    for name, value in fitted.options.get("fixed", {}).items():
        yield f"the parameter {plain_symbol(name)} was held at {value:g}{units.get(name, '')}"
    for name, limits in fitted.options.get("bounds", {}).items():
        yield f"the parameter {plain_symbol(name)} was limited to values {_span(limits, units.get(name, ''))}"


def _uncertainty(fitted: FittedLaw) -> Iterator[str]:
    if not fitted.intervals:
        return
    if _is_the_networks(fitted):
        pooled = ", pooled over the tests with a shared shape and set-up" * isinstance(fitted, SeriesResult)
        yield f"intervals are 90 %, from that posterior{pooled}"
    elif fitted.basis == "solver and network":
        yield (
            "the peak stress, the fracture energy and their 90 % intervals were then calibrated by a network trained "
            "on simulated laboratories"
        )
    elif fitted.basis == "network":
        yield "intervals are 90 %, from the network alone"
    elif _noticed(fitted, "uncalibrated"):
        yield (
            "intervals are 90 %, from the solver's posterior alone, since the network was outside its range; they "
            "assume that the law has one of the fitted shapes"
        )
    else:
        how = ", between the 5 and 95 % points of laws drawn from the fit" * bool(fitted.spread.draws)
        yield f"intervals are 90 %{how}"
    if not fitted.setup and not fitted.options.get("exact_specimen") and _uncertain_stiffness(fitted):
        yield "the intervals include the uncertainty of the reinforcement's stiffness"
    if fitted.basis == "solver and network" and fitted.options.get("law", AUTO) == AUTO:
        yield (
            "these and the law's band allow for any shape of law; the reported law is "
            "its family's description with that peak stress and energy, and was run forward over the record"
        )


def _per_cents(shares: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(f"{100 * share:.2g}" for share in (min(shares), max(shares))))


def _verdicts(campaign: CampaignResult, tests: Sequence[Result]) -> Iterator[str]:
    if misfits := [one.check.nrmse for one in tests if not one.key_points]:
        span = _per_cents(misfits)
        yield f"The recomputed curves missed the measured ones by {span} % of the peak load (root mean square)."
    if any(one.check.mean_law_nrmse not in (None, one.check.nrmse) for one in tests):
        even = [one.check.mean_law_nrmse for one in tests if one.check.mean_law_nrmse is not None]
        yield f"That is with the bond maps; on an even joint the reported laws missed by {_per_cents(even)} %."
    if poor := [one.file for one in tests if one.status != "good"]:
        yield f"The fit was judged poor for {_some(poor)}."
    if campaign.excluded:
        yield f"The user excluded {_listed(campaign.excluded)}."
    if unusable := [one.file for one in campaign.results if not isinstance(one, Result)]:
        yield f"No law was obtained from {_some(unusable)}."


def _series(series: SeriesResult) -> Iterator[str]:
    # Version 1 fitted one law to all tests, and so kept no population.
    how = "is the geometric mean of a population of laws" if series.spread.new_specimens else "was"
    tests, verdict = len(series.members), "" if series.status == "good" else ", and was judged poor"
    yield f"The {series.law_name} law of series {series.name} {how} fitted to its {tests} tests{verdict}."
    if series.length_term and series.length_check:
        term, passed = series.length_term, all(check.passes for check in series.length_check)
        yield (
            f"In its predictions a joint of length L acts as one of L (L / {term.reference_mm:.3g} mm)^b, with a "
            f"fitted b of {term.exponent:z.2f}. Each bond length was predicted from the others, and "
            f"{'all' if passed else 'not all'} agreed with their tests."
        )
    if series.left_out:
        yield f"It leaves out {_listed(series.left_out)}."
    if not series.from_peaks and (peaks := sum(not member.has_curve for member in series.members)):
        yield f"Of these, {peaks} gave only their peak load."
    if series.outliers:
        yield f"It includes {_some(series.outliers)}, flagged as outlying."
    if limited := [member.file for member in series.members if member.limited_by]:
        yield (
            f"Yield, rupture or a saturated load cell ended {_some(limited)}, "
            "where the load counts as a lower bound on the bond."
        )


def _span(limits: Sequence[float | None], unit: str) -> str:
    low, high = limits
    ends = [f"{word} {value:g}" for word, value in (("from", low), ("up to", high)) if value is not None]
    return " ".join(ends) + unit


def _some(names: Sequence[str]) -> str:
    return _listed(names) if len(names) <= _MOST_NAMED else f"{len(names)} tests"


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
