// A fitted law on another joint, beside the measured peaks and the published models.

import { ask } from "./api.js";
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
  typedNumber,
  whenChanged,
  withInterval,
} from "./dom.js";
import { differOnlyInLength, unitsOf } from "./kinds.js";
import { attempt, notify } from "./notice.js";
import { banded, colourOf, dots, draw, INK, literal, loadAxis } from "./plots.js";
import { served } from "./served.js";
import { peakOf } from "./status.js";
import { lawAtValue } from "./study.js";
import { aloneIn, announce, fitOf, subjectOf, work } from "./work.js";

const inputs = Object.fromEntries(
  Object.entries({ bond_length_mm: "", radius_mm: "Flat", load_n: "Optional" }).map((
    [key, placeholder],
  ) => [key, element("input", { id: `asked-${key}`, placeholder, autocomplete: "off" })]),
);

$("ask").append(
  ...Object.entries(inputs).map(([key, input]) => labelled(LABELS[key], input)),
  element("button", { className: "primary" }, "Predict"),
);

// What the user typed stays when another row is selected.
const typed = new Set();
for (const [key, input] of Object.entries(inputs)) input.oninput = () => typed.add(key);
let loadUnit = ["N", 1];

function testsBeside(subject) {
  const series = subject.members[0].series?.toLowerCase();
  return work.tests.filter((test) => test === subject.test || (series && test.series?.toLowerCase() === series));
}

// Of the tests of the subject's series whose joint is the one asked for, at any length. Each fit finds a modulus of
// its own, so the stated ones are compared.
function peaksBeside(subject, asked) {
  const stated = (fit, specimen) => ({
    ...specimen,
    modulus_mpa: specimen.modulus_mpa / (fit.setup?.stiffness_ratio ?? 1),
  });
  const specimen = stated(fitOf(subject), asked);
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

function showFigures(
  { peak_load_n, peak_load_interval_n, design, anchorage, effective_length_mm, governing_mode, warnings, specimen },
  undetermined,
) {
  const [unit, newtons] = forceUnit([peak_load_n]);
  const load = (value) => (value === null ? "–" : `${shown(value / newtons, 3)} ${unit}`);
  const length = (value) => (value === null ? "no limit" : `${shown(value, 3)} mm`);
  const figures = [
    [
      `Capacity at ${specimen.bond_length_mm} mm${specimen.radius_mm ? `, R = ${specimen.radius_mm} mm` : ""}`,
      load(peak_load_n),
      peak_load_interval_n && `90 %: ${spanShown(peak_load_interval_n.map((end) => end / newtons))}`,
      `Ends by ${governing_mode}`,
    ],
    design && ["Characteristic", load(design.characteristic_n), `Design: ${load(design.design_n)}`],
    ["Effective length", undetermined.includes("effective_length_mm") ? "not determined" : length(effective_length_mm)],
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
  fillList($("prediction-notes"), [...warnings, design?.note].filter(Boolean).map(reworded));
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

async function answersFor(fit, longest, isWanted) {
  const asked = Object.fromEntries(
    Object.entries(inputs).map(([key, input]) => [key, typedNumber(input.value, LABELS[key])]),
  );
  const source = (await lawAtValue()) ?? { results: aloneIn(fit) };
  asked.load_n &&= asked.load_n * loadUnit[1];
  const request = { ...source, ...asked, radius_mm: asked.radius_mm ?? 0 };
  const prediction = await ask("predict", request);
  if (!isWanted()) return null;
  const [wide, published] = await Promise.all([
    // A tight arch may lock at the longest length, and is then drawn only as far as it goes.
    prediction.capacity_against_length.at_mm.at(-1) < longest
      ? ask("predict", { ...request, bond_length_mm: longest, load_n: null }).catch(() => prediction)
      : prediction,
    ask("strength", { ...source, specimen: prediction.specimen }),
  ]);
  return { fit, prediction, capacities: wide.capacity_against_length, published };
}

let latest = 0;
let answers = null;

async function predict(fit, longest) {
  const own = ++latest;
  const isWanted = () => own === latest;
  $("panel").classList.add("predicting");
  let found = null;
  try {
    found = await answersFor(fit, longest, isWanted);
  } catch (error) {
    if (isWanted()) notify(reworded(error.message), "poor");
  }
  if (!isWanted()) return;
  answers = found;
  $("panel").classList.remove("predicting");
  $("panel").classList.toggle("unanswered", !answers);
  announce();
}

function showAnswers({ fit, prediction, published }) {
  showFigures(prediction, fit.undetermined);
  const { at_mm, load_n, low_n, high_n } = prediction.curve;
  const [title, scaled] = loadAxis(high_n);
  draw(
    "predicted-plot",
    banded(at_mm, scaled(load_n), scaled(low_n), scaled(high_n), `L = ${prediction.specimen.bond_length_mm} mm`),
    "Slip (mm)",
    title,
  );
  showPublished(published, prediction.specimen);
}

export function showPrediction(subject) {
  const fit = fitOf(subject);
  if (!fit?.law) return;
  const lengthOf = ({ specimen }) => Number(specimen.bond_length_mm) || 0;
  const { file, specimen } = fit.members?.[0] ?? fit;
  const [ratio, { against, at }] = [fit.setup?.stiffness_ratio ?? 1, work.study];
  const modulus = Math.abs(ratio - 1) < 0.005 ? "" : `, with the fitted modulus of ${shown(specimen.modulus_mpa)} MPa`;
  const like = subject.test ? "" : `, otherwise like ${file}`;
  const trend = `the law at ${against} = ${at}, otherwise like the nearest series' first test`;
  setText($("ask-name"), `Another joint with ${against && at !== undefined ? trend : `this law${like}${modulus}`}`);
  whenChanged("work to predict", [work.id], () => typed.clear());
  whenChanged("joint to predict", [work.id, subject.id, specimen.bond_length_mm, specimen.radius_mm], () => {
    for (const [key, input] of Object.entries(inputs)) if (!typed.has(key)) input.value = specimen[key] ?? "";
  });
  if (!inputs.load_n.value) loadUnit = forceUnit(subject.members.map((test) => peakOf(test) ?? 0));
  setText(inputs.load_n.previousSibling, `${LABELS.load_n} (${loadUnit[0]})`);
  const longest = largest(testsBeside(subject).map(lengthOf));
  const run = () => attempt(() => predict(fit, longest));
  $("ask").onsubmit = (event) => {
    event.preventDefault();
    notify("");
    run();
  };
  whenChanged("prediction", [fit, longest, against, at, work.study.reference, served.returns], run);
  if (answers?.fit !== fit) return;
  const peaks = peaksBeside(subject, answers.prediction.specimen);
  whenChanged("answers", [answers], () => showAnswers(answers));
  whenChanged(
    "capacity",
    [answers, JSON.stringify(peaks)],
    () => drawCapacity(answers.capacities, answers.prediction, peaks),
  );
}
