// A fitted law on another joint, beside the measured peaks and the published models.

import { answerTo, askAgain, showStanding } from "./answers.js";
import { LABELS, reworded } from "./controls.js";
import {
  $,
  element,
  fillList,
  fillTable,
  forceUnit,
  labelled,
  largest,
  setText,
  shown,
  spanShown,
  typedInput,
  whenChanged,
  withInterval,
} from "./dom.js";
import { differOnlyInLength, unitsOf } from "./kinds.js";
import { doubtText, termText } from "./lengths.js";
import { attempt } from "./notice.js";
import { peakUnit } from "./peaks.js";
import { banded, colourOf, dots, draw, INK, literal, loadAxis } from "./plots.js";
import { peakOf } from "./status.js";
import { chosenLaw, isAtValue, isOnChosenTrend, placeText } from "./study.js";
import { numberFor, setView, viewNumber } from "./views.js";
import { fitOf, specimenOf, subjectOf, subjects, work } from "./work.js";

function chooseLoad(text) {
  const load = numberFor("load_n", text);
  setView("load_n", load && load * peakUnit()[1]);
}

const inputs = {
  bond_length_mm: viewNumber("bond_length_mm", { id: "asked-bond_length_mm", placeholder: "As tested" }),
  radius_mm: viewNumber("radius_mm", { id: "asked-radius_mm", inputMode: "text", placeholder: "As tested" }),
  load_n: typedInput(
    { id: "asked-load_n", inputMode: "decimal", placeholder: "Optional" },
    (text) => attempt(() => chooseLoad(text)),
  ),
};

$("ask").append(
  ...Object.entries(inputs).map(([key, input]) =>
    labelled(key === "radius_mm" ? `${LABELS[key]}; 0 is flat` : LABELS[key], input)
  ),
  element("button", { className: "primary" }, "Predict"),
);
$("ask").onsubmit = (event) => {
  event.preventDefault();
  askAgain();
};

// The tests that have the chosen law: those at the trend's value, or else those of the subject's series.
function testsBeside(subject) {
  const isAtTheValue = (test) => test.columns?.[work.study.against] === work.study.at;
  if (isAtValue()) return work.tests.filter(isAtTheValue).filter(isOnChosenTrend);
  const series = subject.members[0].series?.toLowerCase();
  return work.tests.filter((test) => test === subject.test || (series && test.series?.toLowerCase() === series));
}

// Of those whose joint is the one asked for, at any length. Each fit finds a modulus of its own, so the stated ones are
// compared.
function peaksBeside(subject, asked) {
  const stated = (fit, specimen) => ({
    ...specimen,
    modulus_mpa: specimen.modulus_mpa / (fit?.setup?.stiffness_ratio ?? 1),
  });
  const specimen = stated(isAtValue() ? null : fitOf(subject), asked);
  return testsBeside(subject)
    .flatMap((test) => {
      const fit = fitOf(subjectOf(test));
      const own = fit?.law ? stated(fit, fit.specimen) : test.peak && test.specimen;
      if (!own || !differOnlyInLength(own, specimen)) return [];
      const kind = test.excluded ? "Excluded" : fit?.limited_by ? "Lower bound" : "Measured peak";
      return [{ name: test.name, kind, length: own.bond_length_mm, load: peakOf(test) }];
    });
}

function drawCapacity({ at_mm, load_n, low_n, high_n }, prediction, peaks) {
  const [title, scaled] = loadAxis(high_n, "Capacity");
  const traces = banded(at_mm, scaled(load_n), scaled(low_n), scaled(high_n), "Capacity");
  for (
    const [kind, symbol] of Object.entries({
      "Measured peak": "circle",
      "Lower bound": "triangle-up",
      Excluded: "circle-open",
    })
  ) {
    const own = peaks.filter((peak) => peak.kind === kind);
    const named = { text: own.map(({ name }) => literal(name)), hoverinfo: "text+x+y" };
    if (own.length) {
      traces.push(dots(
        own.map(({ length }) => length),
        scaled(own.map(({ load }) => load)),
        kind,
        INK,
        { size: 6, symbol },
        named,
      ));
    }
  }
  traces.push(
    dots([prediction.specimen.bond_length_mm], scaled([prediction.peak_load_n]), "This joint", colourOf(1), {
      size: 11,
      symbol: "diamond",
    }),
  );
  draw("capacity-plot", traces, "Bond length (mm)", title);
}

function showFigures(prediction, isLengthOpen) {
  const { peak_load_n, design, anchorage, effective_length_mm, governing_mode, warnings, specimen } = prediction;
  const { peak_load_interval_n, debonding_load_n, debonding_load_interval_n, debonds_first } = prediction;
  const [unit, newtons] = forceUnit([peak_load_n]);
  const load = (value) => (value === null ? "–" : `${shown(value / newtons, 3)} ${unit}`);
  const length = (value) => (value === null ? "no limit" : `${shown(value, 3)} mm`);
  const span = (ends) => ends && `90 %: ${spanShown(ends.map((end) => end / newtons))}`;
  const figures = [
    [
      `Capacity at ${specimen.bond_length_mm} mm${specimen.radius_mm ? `, R = ${specimen.radius_mm} mm` : ""}`,
      load(peak_load_n),
      span(peak_load_interval_n),
      `Ends by ${governing_mode}`,
      debonds_first && `The ${debonds_first.replace("-", " ")} debonds first`,
    ],
    debonding_load_n && ["Debonding, without the anchor", load(debonding_load_n), span(debonding_load_interval_n)],
    design && ["Characteristic", load(design.characteristic_n), `Design: ${load(design.design_n)}`],
    ["Effective length", isLengthOpen ? "not determined" : length(effective_length_mm)],
    anchorage &&
    [
      `To anchor ${load(anchorage.load_n)}`,
      anchorage.length_mm === null ? "No length is enough" : length(anchorage.length_mm),
      anchorage.interval_mm?.[0] && `90 %: ${anchorage.interval_mm.map(length).join(" to ")}`,
    ],
  ];
  $("predicted").replaceChildren(
    ...figures.filter(Boolean).map(([name, value, ...remarks]) =>
      element(
        "div",
        {},
        element("dt", {}, name),
        element("dd", {}, element("strong", {}, value), ...remarks.map((remark) => element("small", {}, remark ?? ""))),
      )
    ),
  );
  const parts = [prediction.doubt && doubtText(prediction.doubt), termText(prediction.length_term)];
  fillList($("prediction-notes"), [...parts, ...warnings, design?.note].filter(Boolean).map(reworded));
}

function showPublished({ results: models, unavailable, note }, specimen) {
  const [unit, newtons] = forceUnit(models.map((one) => one.load_n ?? 0));
  const load = (value) => (value === null ? "" : shown(value / newtons, 3));
  const remarks = (one) =>
    [
      one.interval_n && `90 %: ${one.interval_n.map(load).join(" to ")} ${unit}.`,
      one.design_load_n && `Design: ${load(one.design_load_n)} ${unit}.`,
      ...one.warnings.map(reworded),
    ].filter(Boolean).join(" ");
  fillTable(
    $("published"),
    [
      "Model",
      `Capacity (${unit})`,
      `Fracture energy (${unitsOf(specimen).energy})`,
      "Effective length (mm)",
      "Remarks",
    ],
    models.map((
      one,
    ) => [
      one.model,
      load(one.load_n),
      withInterval(
        shown(one.fracture_energy_n_per_mm, 3),
        one.fracture_energy_n_per_mm_high && [one.fracture_energy_n_per_mm_low, one.fracture_energy_n_per_mm_high],
      ),
      shown(one.effective_length_mm, 3),
      remarks(one),
    ]),
  );
  const missing = [...new Set(unavailable.flatMap((one) => (one.other_joint ? [] : one.missing)))].map((key) =>
    `“${LABELS[key] ?? key}”`
  );
  const more = missing.length ? `For more models, give under the test's “Specimen”: ${missing.join(", ")}. ` : "";
  $("published-note").textContent =
    (more || (models.length > 1 ? "" : "No published model is for this kind of specimen. ")) + note;
}

// As `answerTo` gives it, once all three requests are answered.
function predictionFor(subject) {
  const law = chosenLaw(subject);
  if (!law.value) return law;
  const { bond_length_mm, radius_mm, load_n } = work.views;
  const asked = answerTo("predict", { ...law.value, bond_length_mm, radius_mm, load_n });
  const prediction = asked.value;
  if (!prediction) return asked;
  const longest = largest(testsBeside(subject).map(({ specimen }) => Number(specimen.bond_length_mm) || 0));
  const wide = prediction.capacity_against_length.at_mm.at(-1) < longest
    ? answerTo("predict", { ...law.value, bond_length_mm: longest, radius_mm })
    : asked;
  const published = answerTo("strength", { ...law.value, specimen: prediction.specimen });
  if (!published.value) return published;
  if (!wide.value && !wide.problem) return wide;
  // A tight arch may lock at the longest length, and is then drawn only as far as it goes.
  const capacities = (wide.value ?? prediction).capacity_against_length;
  return { value: { prediction, capacities, published: published.value } };
}

function drawCurve({ curve: { at_mm, load_n, low_n, high_n }, specimen }) {
  const [title, scaled] = loadAxis(high_n);
  const traces = banded(at_mm, scaled(load_n), scaled(low_n), scaled(high_n), `L = ${specimen.bond_length_mm} mm`);
  draw("predicted-plot", traces, "Slip (mm)", title);
}

function lawText(subject) {
  if (isAtValue()) return `the law at ${placeText()}, otherwise like the nearest series' first test`;
  const fit = fitOf(subject);
  const like = subject.test ? "" : `, otherwise like ${fit.members[0].file}`;
  const isAsStated = Math.abs((fit.setup?.stiffness_ratio ?? 1) - 1) < 0.005;
  const modulus = isAsStated ? "" : `, with the fitted modulus of ${shown(specimenOf(fit).modulus_mpa)} MPa`;
  return `this law${like}${modulus}`;
}

export function showPrediction(subject) {
  if (!isAtValue() && !fitOf(subject)?.law) return;
  const [unit, newtons] = peakUnit();
  setText($("ask-name"), `Another joint with ${lawText(subject)}`);
  setText(inputs.load_n.previousSibling, `${LABELS.load_n} (${unit})`);
  inputs.bond_length_mm.show(work.views.bond_length_mm);
  inputs.radius_mm.show(work.views.radius_mm);
  inputs.load_n.show(work.views.load_n && Number((work.views.load_n / newtons).toPrecision(12)));
  const answer = predictionFor(subject);
  setText($("prediction-problem"), answer.problem ?? "");
  for (const card of $("panel").querySelectorAll("[data-tabs=predict]")) showStanding(card, answer);
  if (!answer.value) return;
  const { prediction, capacities, published } = answer.value;
  const peaks = peaksBeside(subject, prediction.specimen);
  const sources = isAtValue() ? subjects().filter((one) => !one.test) : [subject];
  const isLengthOpen = sources.some((one) => fitOf(one)?.undetermined?.includes("effective_length_mm"));
  whenChanged("prediction", [prediction, capacities, published, isLengthOpen, JSON.stringify(peaks)], () => {
    showFigures(prediction, isLengthOpen);
    drawCapacity(capacities, prediction, peaks);
    drawCurve(prediction);
    showPublished(published, prediction.specimen);
  });
}
