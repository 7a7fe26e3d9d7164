// A fit's law: its plot, parameters, rivals and scatter.

import { answerTo } from "./answers.js";
import { named, QUANTITIES, reworded, textOf } from "./controls.js";
import {
  $,
  element,
  fillList,
  fillTable,
  isSpan,
  percent,
  shown,
  spanShown,
  typedInput,
  typedNumber,
  whenChanged,
} from "./dom.js";
import { showEnds } from "./ends.js";
import { unitsOf } from "./kinds.js";
import { showLengths } from "./lengths.js";
import { attempt } from "./notice.js";
import { limit } from "./options.js";
import { banded, colourOf, draw, FAINT, line, literal, MODEL } from "./plots.js";
import { setView } from "./views.js";
import { fitOf, specimenOf, subjectOf, work } from "./work.js";

const { document } = globalThis;

export function symbolOf(key) {
  const [title, symbol, subscript] = QUANTITIES[key] ?? [];
  return element("abbr", { title }, element("i", {}, symbol ?? ""), element("sub", {}, subscript ?? ""));
}

const nameOf = (key) => [`${QUANTITIES[key]?.[0] ?? key} `, symbolOf(key)];
const unitOf = (key, units) => units[QUANTITIES[key]?.[3]] ?? QUANTITIES[key]?.[3] ?? "";
export const familyOf = (family) => textOf("law", family) ?? family;
export const stressAxis = (fit) => `Shear stress (${unitsOf(specimenOf(fit)).stress})`;
export const lawBand = ({ band }, ...style) =>
  banded(band.slip_mm, band.stress_mpa, band.low_mpa, band.high_mpa, ...style);

// The fit with its band cut at the slip that its tests reached.
export function asFarAsReached(fit) {
  const end = fit.band.slip_mm.filter((slip) => slip <= fit.slip_reached_mm).length + 1;
  return {
    ...fit,
    band: Object.fromEntries(Object.entries(fit.band).map(([key, values]) => [key, values.slice(0, end)])),
  };
}

$("with-published").onchange = ({ target }) => setView("with_published", target.checked || null);

function publishedNotes({ laws, unavailable }) {
  if (laws.length) {
    return laws.map((one) => `${one.model}: ${[`${one.source}.`, ...one.warnings.map(reworded)].join(" ")}`);
  }
  const lacking = unavailable.filter((one) => one.model.endsWith(" law") && !one.other_joint && one.missing.length);
  const [nearest] = lacking.map(({ missing }) => missing).toSorted((one, other) => one.length - other.length);
  return [
    nearest
      ? `No published law applies yet. Under “Specimen”, give ${named(nearest)}.`
      : "No published law that bondfit knows is for this kind of joint on this substrate.",
  ];
}

// The tests whose own laws are drawn together. A poor fit's law may be so far off that it flattens all others.
export const wellFitted = (tests) => tests.filter((test) => fitOf(subjectOf(test))?.status === "good");

export function undrawnText(tests) {
  const poor = tests.filter((test) => fitOf(subjectOf(test))?.status === "poor").map(({ name }) => name);
  return poor.length ? `Not drawn, for a poor fit: ${poor.join(", ")}.` : "";
}

// Dotted beyond the slips that the tests reached, as in the figures.
export function measuredLaw(fit, name) {
  const [low, high, middle] = lawBand(fit, name);
  const beyond = middle.x.findIndex((slip) => slip > fit.slip_reached_mm);
  if (beyond < 1) return [low, high, middle];
  const unseen = line(middle.x.slice(beyond - 1), middle.y.slice(beyond - 1), "Not reached", MODEL, { dash: "dot" });
  return [low, high, { ...middle, x: middle.x.slice(0, beyond), y: middle.y.slice(0, beyond) }, unseen];
}

const holds = new Map();

// The same input outlives each table, so that a refit does not swallow what is being typed.
function holdInput(key) {
  const label = `Hold ${QUANTITIES[key]?.[0].toLowerCase() ?? key} at`;
  const commit = (text) => attempt(() => limit("fixed", key, typedNumber(text, label)));
  if (!holds.has(key)) holds.set(key, typedInput({ inputMode: "decimal", ariaLabel: label }, commit));
  return holds.get(key);
}

function setupText({ stiffness_ratio, stiffness_ratio_interval, stretch_mm, stretch_interval_mm }) {
  const span = (ends, decimals) => ends.map((end) => end.toFixed(decimals)).join(" to ");
  const [low, high] = stiffness_ratio_interval;
  const stiffness = `${stiffness_ratio.toFixed(2)} times the stated stiffness (${span([low, high], 2)}), and `;
  return `Set-up found: ${low < high ? stiffness : ""}` +
    `unstated stretch like ${stretch_mm.toFixed(1)} mm of bare reinforcement (${span(stretch_interval_mm, 1)}).`;
}

function showParameters(fit, units) {
  const { family, parameters } = fit.law;
  const row = (key, value, hold = "", name = nameOf(key), unit = unitOf(key, units)) => {
    const isHeld = Object.entries(fit.options.fixed ?? {}).some(([own, held]) => own === key || held === value);
    const span = isSpan(fit.intervals[key]) ? spanShown(fit.intervals[key]) : isHeld ? "held" : "at its limit";
    const interval = fit.undetermined.includes(key) ? "not determined" : span;
    return [name, `${shown(value)} ${unit}`, interval, hold];
  };
  const focused = document.activeElement;
  const isFree = family === "multilinear";
  const mayHold = !isFree && !fit.from_peaks;
  const rows = isFree
    ? parameters.slip.map((slip, knot) =>
      row(`tau_${knot + 1}`, parameters.tau[knot], "", `Stress at ${shown(slip, 3)} mm`, units.stress)
    )
    : Object.entries(parameters).map(([key, value]) => row(key, value, mayHold ? holdInput(key) : ""));
  // A named law's first parameter is its peak stress.
  if (isFree) rows.push(row("peak_stress_mpa", fit.peak_stress_mpa));
  else rows[0][0] = [`${QUANTITIES.peak_stress_mpa[0]} `, symbolOf("tau_m")];
  rows.push(...["fracture_energy_n_per_mm", "effective_length_mm"].map((key) => row(key, fit[key])));
  if (fit.anchor) rows.push(row("anchor_capacity_n", fit.anchor.capacity_n));
  if (fit.intervals.machine_compliance_mm_per_kn) {
    rows.push(row("machine_compliance_mm_per_kn", specimenOf(fit).machine_compliance_mm_per_kn));
  }
  $("law-name").textContent = `The mean ${fit.own_law?.name ?? familyOf(family)} law`;
  $("setup-note").textContent = fit.setup ? setupText(fit.setup) : "";
  $("hold-note").hidden = !mayHold || work.tests.length < 2;
  fillTable($("parameters"), ["Quantity", "Value", "90 % interval", mayHold ? "Hold at" : ""], rows);
  if ([...holds.values()].includes(focused)) focused.focus({ preventScroll: true });
}

export function showLaw(subject, fit) {
  showEnds(fit);
  showLengths(fit);
  $("ranking-card").hidden = !fit.ranking.length;
  $("cycles-card").hidden = !fit.cycles?.length;
  $("scatter-card").hidden = !fit.scatter;
  $("with-published").checked = Boolean(work.views.with_published);
  const published = work.views.with_published ? answerTo("strength", { specimen: specimenOf(fit) }) : null;
  const tests = subject.test ? [] : subject.members;
  const [members, undrawn] = [wellFitted(tests).map((test) => fitOf(subjectOf(test))), undrawnText(tests)];
  whenChanged("law", [fit, published, undrawn, work.tests.length, ...members], () => {
    const units = unitsOf(specimenOf(fit));
    const own = members.map(asFarAsReached).map(({ band, file }, place) =>
      line(band.slip_mm, band.stress_mpa, "Each test alone", FAINT, { width: 1 }, {
        showlegend: !place,
        legendgroup: "tests",
        text: literal(file),
        hoverinfo: "text+x+y",
      })
    );
    draw(
      "law-plot",
      [
        ...own,
        ...measuredLaw(fit, subject.test ? "Mean law" : "Series law"),
        ...(published?.value?.laws ?? []).map((one, place) =>
          line(one.slip_mm, one.stress_mpa, one.model, colourOf(place + 1), { dash: "dash", width: 1.5 })
        ),
      ],
      "Local slip (mm)",
      stressAxis(fit),
      { uirevision: subject.id },
    );
    const notes = published?.value ? publishedNotes(published.value) : [published?.problem];
    fillList($("published-notes"), [undrawn, ...notes].filter(Boolean));
    showParameters(fit, units);
    fillTable(
      $("ranking"),
      ["Family", "Parameters", subject.test ? "Misfit" : "Misfit, each test with its own law", "Probability"],
      fit.ranking.map((
        rank,
      ) => [
        familyOf(rank.family),
        rank.parameters,
        rank.given_up ? "Ruled out" : Number.isFinite(rank.misfit) ? percent(rank.misfit, 2) : "Not fitted",
        percent(rank.probability ?? 0, 0),
      ]),
    );
    fillTable(
      $("cycles"),
      ["At displacement (mm)", "Load (N)", "Stiffness (N/mm)", "Residual slip (mm)", "Dissipated (N mm)"],
      (fit.cycles ?? []).map((one) =>
        [
          one.slip_mm + fit.record.zero_mm,
          one.load_n,
          one.stiffness_n_per_mm,
          one.residual_slip_mm,
          one.dissipated_energy_n_mm,
        ]
          .map((value) => shown(value, 3) || "–")
      ),
    );
    const scatter = Object.entries(fit.scatter ?? {}).filter(([key]) =>
      key !== "peak_stress_mpa" || !fit.scatter.tau_m
    );
    fillTable(
      $("scatter"),
      ["Quantity", "Mean", "CoV"],
      scatter.map((
        [key, { mean, cov }],
      ) => [nameOf(key), `${shown(mean)} ${unitOf(key, units)}`, cov === null ? "" : percent(cov)]),
    );
  });
  for (const [key, input] of holds) input.show(work.options.fixed?.[key]);
}
