// A series' length term and its check of each length, and the parts of a prediction's interval.

import { $, fillTable, forceUnit, percent, setText, shown, spanShown } from "./dom.js";

const NOTABLE = 0.03; // of the exponent

export function termText(term) {
  if (!term || Math.abs(term.exponent) < NOTABLE) return "";
  const [low, high] = term.interval.map((end) => end.toFixed(2));
  return `Length term: beyond what the law explains, bond goes as (L / ${shown(term.reference_mm, 3)} mm) to the ` +
    `power ${term.exponent.toFixed(2)} (${low} to ${high}). Predictions use it; the law and its exports do not.`;
}

export function doubtText({ law, scatter, step }) {
  const further = step >= 0.005 ? `, and ±${percent(step, 0)} for the step from the tests` : "";
  return `The interval is for one new specimen. It holds ±${percent(law, 0)} of doubt about the law, ` +
    `±${percent(scatter, 0)} of scatter between specimens${further}.`;
}

export function showLengths({ length_check: checks = [], length_term: term }) {
  $("length-card").hidden = !checks.length;
  setText($("length-term"), termText(term));
  if (!checks.length) return;
  const [unit, newtons] = forceUnit(checks.map((check) => check.measured_n));
  fillTable(
    $("length-check"),
    ["Length (mm)", `Predicted (${unit})`, "90 % interval", `Measured (${unit})`, "Tests held", "Check"],
    checks.map(({ bond_length_mm, predicted_n, interval_n: [low, high], measured_n, peaks_n, passes }) => [
      String(bond_length_mm),
      shown(predicted_n / newtons, 3),
      spanShown([low / newtons, high / newtons]),
      shown(measured_n / newtons, 3),
      `${peaks_n.filter((peak) => low <= peak && peak <= high).length} of ${peaks_n.length}`,
      passes ? "Passes" : "Fails",
    ]),
  );
}
