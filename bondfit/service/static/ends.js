// What a fit found at the joint's ends: the anchor's law, the end that debonds first, and the slip before loading.

import { answerTo } from "./answers.js";
import { $, setText, shown, whenChanged } from "./dom.js";
import { banded, draw, line, loadAxis, MODEL } from "./plots.js";

const MARGIN = 1.25; // beyond the last knot, to show that the force stays
const POINTS = 100;

function forceAt(slips, forces, slip) {
  const next = slips.findIndex((knot) => knot > slip);
  if (next < 0) return forces.at(-1);
  const share = (slip - slips[next - 1]) / (slips[next] - slips[next - 1]);
  return forces[next - 1] + share * (forces[next] - forces[next - 1]);
}

function quantile(values, share) {
  const [sorted, place] = [values.toSorted((one, other) => one - other), share * (values.length - 1)];
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below + (place % 1) * (above - below);
}

// Dotted beyond the slips that the tests reached, as in the figures.
function drawAnchor({ anchor, spread, undetermined, slip_reached_mm }) {
  const extent = MARGIN * anchor.slip_mm.at(-1);
  const seen = undetermined.includes("anchor_capacity_n") ? 0 : Math.min(slip_reached_mm, extent);
  const even = Array.from({ length: POINTS + 1 }, (_, place) => (place * extent) / POINTS);
  const slips = [...even, ...anchor.slip_mm, seen].toSorted((one, other) => one - other);
  const [title, scaled] = loadAxis(anchor.force_n, "Anchor force");
  const along = (at) => scaled(at.map((slip) => forceAt(anchor.slip_mm, anchor.force_n, slip)));
  const drawn = spread.draws.flatMap(({ anchors = [] }) => anchors);
  const drawnAt = (slip) =>
    drawn.map((knots) => forceAt(knots.slice(0, knots.length / 2), knots.slice(knots.length / 2), slip));
  const edge = (share) => scaled(slips.map((slip) => quantile(drawnAt(slip), share)));
  const [reached, beyond] = [slips.filter((slip) => slip <= seen), slips.filter((slip) => slip >= seen)];
  const traces = [
    ...(drawn.length ? banded(slips, [], edge(0.05), edge(0.95), "").slice(0, 2) : []),
    line(reached, along(reached), "Anchor", MODEL, { width: 2.5 }),
    ...(seen < extent ? [line(beyond, along(beyond), "Not shown by the tests", MODEL, { dash: "dot" })] : []),
  ];
  draw("anchor-plot", traces, "Free-end slip (mm)", title);
}

function initialSlipText({ law, specimen }) {
  if (!specimen?.temperature_change_k && !specimen?.mismatch_strain) return "";
  const { value, problem = "" } = answerTo("simulate", { law, specimen });
  if (!value) return problem;
  const [free, loaded] = value.initial_slips_mm.map((slip) => shown(slip, 3));
  return `Before loading, the mismatch causes a slip of ${free} mm at the free end and ${loaded} mm at the loaded ` +
    "end. The curve's slip counts from there.";
}

export function showEnds(fit) {
  const first = fit.debonds_first ? `The ${fit.debonds_first.replace("-", " ")} debonds first. ` : "";
  setText($("ends-note"), first + initialSlipText(fit));
  $("anchor-card").hidden = !fit.anchor;
  if (fit.anchor) whenChanged("anchor", [fit], () => drawAnchor(fit));
}
